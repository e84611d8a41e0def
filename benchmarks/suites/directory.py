"""Lists, searches, trees and sign-in on a large installation, beside one a hundredth of its size."""

import json
import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPConnection
from statistics import median
from urllib.parse import urlsplit
from uuid import uuid4

import requests
from django.conf import settings
from django.contrib import admin
from django.contrib.auth import hashers

from apps.api.urls import router
from apps.api.viewsets import ScopedViewSet, TreeViewSet
from apps.core.admin.panels import admin_url
from benchmarks import directories
from benchmarks.directories import PASSWORD, People
from benchmarks.harness import Bench, WrongAnswer
from benchmarks.installations import Server

BY_DEFAULT = False  # Its rows take minutes to write, and some 3 GB of disk.
MOST_RATIO = 3
SEARCHES = ("keyword", "username", "name")
PATH, ADDRESS = "/orders/41872", "192.0.2.14"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--divide", type=int, default=1, choices=(1, 2, 5, 10, 20), help="directory: less data")


def sign_in(client: requests.Session, url: str, username: str, password: str, **further: str) -> dict[str, str]:
    reply = client.post(f"{url}/api/v1/auth/login", json={"username": username, "password": password, **further})
    if reply.status_code != 200:
        raise WrongAnswer(f"{username} could not sign in: {reply.text}")
    return reply.json()["data"]


class Operator:
    """Signed in to both the admin and the API."""

    def __init__(self, server: Server, username: str, password: str, tenant: str) -> None:
        self.url, self.client = server.url, requests.Session()
        self.client.trust_env = False
        self.client.get(f"{self.url}/login/")
        form = {"username": username, "password": password, "tenant": tenant}
        self.client.post(f"{self.url}/login/", form | {"csrfmiddlewaretoken": self.client.cookies["hufu_csrf"]})
        token = sign_in(self.client, self.url, username, password, tenantCode=tenant)["token"]
        self.client.headers["Authorization"] = f"Bearer {token}"

    def may_open(self, path: str) -> bool:
        return self.client.get(self.url + path, allow_redirects=False).status_code != 403

    def open(self, path: str) -> None:
        if (status := self.client.get(self.url + path, allow_redirects=False).status_code) != 200:
            raise WrongAnswer(f"{path} gave {status}")


def admin_paths() -> Iterator[str]:
    yield "/admin/"
    for model, page in admin.site._registry.items():
        yield (path := admin_url(model, "changelist"))
        if page.search_fields:
            yield f"{path}?q={People.member}"
    yield from (f"/admin/apiconfigs/accessentry/?q={word}" for word in (PATH, ADDRESS))
    yield f"/admin/autocomplete/?app_label=rbac&model_name=assignment&field_name=user&term={People.member}"


def api_paths() -> Iterator[str]:
    for prefix, view, _name in router.registry:
        if issubclass(view, ScopedViewSet):
            yield f"/api/v1/{prefix}"
            yield from [f"/api/v1/{prefix}?{name}={People.member}" for name in SEARCHES if name in view.filters][:1]
        if issubclass(view, TreeViewSet):
            yield f"/api/v1/{prefix}/tree"
    yield from (f"/api/v1/access-logs?path={PATH}", f"/api/v1/access-logs?address={ADDRESS}")


def milliseconds(rounds: int, *calls: Callable[[], object]) -> list[float]:
    """The median of each, taken in turn, after a round that is not counted."""

    def timed(call: Callable[[], object]) -> float:
        started = time.perf_counter()
        call()
        return (time.perf_counter() - started) * 1000

    taken = [[timed(call) for call in calls] for _round in range(rounds + 1)]
    return [median(times) for times in zip(*taken[1:], strict=True)]


def compare_pages(bench: Bench, title: str, paths: list[str], small: Operator, large: Operator) -> None:
    """Prints the slowest, and all that miss the target."""
    times = {
        path: milliseconds(bench.options.rounds, partial(small.open, path), partial(large.open, path))
        for path in filter(small.may_open, paths)
    }
    ratios = {path: many / few for path, (few, many) in times.items()}
    missed = sum(ratio > MOST_RATIO for ratio in ratios.values())
    print(f"  {title}: {len(ratios) - missed} of {len(ratios)} within {MOST_RATIO} times; the worst (ms, ms, ratio):")
    for path in sorted(ratios, key=ratios.__getitem__, reverse=True)[: missed + 3]:
        verdict = "MISSED" if ratios[path] > MOST_RATIO else "met"
        print(f"    {path[:62]:62}{times[path][0]:7.0f}{times[path][1]:7.0f}{ratios[path]:7.1f}  {verdict}", flush=True)


def report_first_tree(bench: Bench, *operators: Operator) -> None:
    """A worker keeps the trees that it has built, until a department changes."""

    def change(operator: Operator) -> None:
        url = f"{operator.url}/api/v1/departments"
        first = operator.client.get(url).json()["data"]["list"][0]["id"]
        if not (reply := operator.client.put(f"{url}/{first}", json={"description": uuid4().hex})).ok:
            raise WrongAnswer(f"a change to a department gave {reply.text}")

    steps = [(partial(change, each), partial(each.open, "/api/v1/departments/tree")) for each in operators]
    few, many = milliseconds(bench.options.rounds, *(step for pair in steps for step in pair))[1::2]
    print(f"  The first read of the department tree after a change takes {few:.0f} ms and {many:.0f} ms.")
    bench.target("That read on the large set over the small", many / few, most=MOST_RATIO)


def compare_sign_in(bench: Bench, small: Server, large: Server) -> None:
    """Over plain connections: `requests` would add milliseconds of its own to the one side."""
    named = {"tenantCode": People.tenant, "appCode": People.application}
    body = json.dumps({"username": People.member, "password": PASSWORD, **named})
    stored = hashers.make_password(PASSWORD)

    def call(link: HTTPConnection) -> None:
        link.request("POST", "/api/v1/auth/login", body.encode(), {"Content-Type": "application/json"})
        if b"refreshToken" not in (reply := link.getresponse().read()):
            raise WrongAnswer(f"a sign-in gave {reply!r}")

    calls = [partial(call, HTTPConnection(urlsplit(server.url).netloc, timeout=60)) for server in (small, large)]
    few, many, bare = milliseconds(10 * bench.options.rounds, *calls, lambda: hashers.check_password(PASSWORD, stored))
    print(f"  A sign-in takes {few:.1f} ms on the small set and {many:.1f} ms on the large; the hash, {bare:.1f} ms.")
    bench.target("A sign-in on the large set over the small", many / few, most=MOST_RATIO)
    bench.target("A sign-in over the bare hash", many / bare, most=1.5)


def refreshes_a_second(server: Server, seconds: int, clients: int = 8) -> float:
    """Each refresh needs the one before, which wrk cannot follow."""

    def chain(client: requests.Session, token: str) -> int:
        count = 0
        while time.monotonic() < end:
            reply = client.post(f"{server.url}/api/v1/auth/refresh", json={"refreshToken": token})
            if reply.status_code != 200:
                raise WrongAnswer(f"a refresh gave {reply.text}")
            count, token = count + 1, reply.json()["data"]["refreshToken"]
        return count

    lines = [requests.Session() for _client in range(clients)]
    named = {"tenantCode": People.tenant, "appCode": People.application}
    tokens = [sign_in(line, server.url, People.member, PASSWORD, **named)["refreshToken"] for line in lines]
    end = time.monotonic() + seconds
    with ThreadPoolExecutor(clients) as pool:
        return sum(pool.map(chain, lines, tokens)) / seconds


def install(bench: Bench, size: directories.Size) -> Server:
    print("  {:,} tenants, {:,} users, {:,} departments, {:,} access-log rows".format(*size), flush=True)
    bench.database()
    directories.build(size)
    return bench.serve()


def report_start(bench: Bench, server: Server) -> None:
    bench.target("Seconds from start to ready", server.seconds_to_ready, most=3)
    if sys.platform == "linux":
        print(f"  {'Idle memory (PSS, MB)':58}{server.megabytes():11.0f}")


def run(bench: Bench) -> None:
    size = directories.FULL.divided_by(bench.options.divide)
    small, large = install(bench, size.divided_by(100)), install(bench, size)
    report_start(bench, large)
    compare_sign_in(bench, small, large)
    print(f"  {'Refreshes a second':58}{refreshes_a_second(large, bench.options.seconds):11.0f}")
    root = [Operator(server, settings.ADMIN_USERNAME, settings.ADMIN_PASSWORD, "default") for server in (small, large)]
    boss = [Operator(server, People.admin, PASSWORD, People.tenant) for server in (small, large)]
    compare_pages(bench, "The admin, as a platform admin", list(admin_paths()), *root)
    compare_pages(bench, "The admin, as the large tenant's admin", list(admin_paths()), *boss)
    compare_pages(bench, "The API, as the large tenant's admin", list(api_paths()), *boss)
    report_first_tree(bench, *boss)
    other = [Operator(server, People.small_tenants_admin, PASSWORD, People.small_tenant) for server in (small, large)]
    compare_pages(bench, "Both, as a small tenant's admin", [*admin_paths(), *api_paths()], *other)
