"""compose.yaml's nodes and proxy, run directly. This does not build the image."""

import json
import re
import shutil
import socket
import subprocess

import pytest
import requests
import yaml

from tests.faults.services import wait_until
from tests.support import ROOT
from tests.support.clients import Api


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_the_proxy_passes_over_a_node_that_is_down_and_keeps_the_inner_routes_in(server, tmp_path):
    if not (nginx := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        pytest.skip("nginx is not installed")
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    site = (ROOT / services["proxy"]["volumes"][0].partition(":")[0]).read_text()
    assert re.findall(r"server (\w+):8000", site) == [name for name in services if "build" in services[name]]
    proxy_address = services["proxy"]["networks"]["default"]["ipv4_address"]
    assert services["node1"]["environment"]["IAM_TRUSTED_PROXIES"] == proxy_address

    with socket.socket() as down:
        down.bind(("127.0.0.1", 0))
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        for name, address in (("node1:8000", down.getsockname()[1]), ("node2:8000", server.port), ("80;", f"{port};")):
            site = site.replace(f" {name}", f" 127.0.0.1:{address}")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = "".join(f"{kind}_temp_path {tmp_path}/{kind};" for kind in kinds)
        (tmp_path / "nginx.conf").write_text(f"daemon off; pid pid; events {{}} http {{ {folders}\n{site} }}")
        with (tmp_path / "log").open("w") as log:
            command = [nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]
            proxy = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            wait_until(lambda: is_open(port), 30)
            url = f"http://127.0.0.1:{port}"
            reply = Api(url=url).signed_in("admin").get("/me?token=in-the-query")
            inner = [requests.get(url + path).status_code for path in ("/metrics", "/gateway/check/console")]
        finally:
            proxy.terminate()
            proxy.wait(30)
    logged = (tmp_path / "log").read_text()
    assert reply.data and inner == [404, 404] and "in-the-query" not in logged
    assert reply.headers["X-Request-ID"] in [json.loads(line)["request_id"] for line in logged.splitlines()]
