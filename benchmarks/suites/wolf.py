"""/wolf/rbac/access_check with the access log on; with --peer, beside a running Wolf that is given the same policy."""

import os
import secrets
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import quote, urlsplit

import requests
from django.db import connection

from apps.accounts.models import User
from apps.apiconfigs.models import Kind
from apps.compat.wolf import resources
from apps.core.http import parse_address
from benchmarks import policies
from benchmarks.harness import Bench, Case, Load, WrongAnswer
from benchmarks.suites.gateway import verify_log

KINDS = (Kind.EXACT, Kind.SUFFIX, Kind.PREFIX)


def on_loopback(url: str) -> str:
    parts = urlsplit(url)
    address = parse_address(parts.hostname or "")
    if parts.scheme != "http" or not (parts.hostname == "localhost" or (address and address.is_loopback)):
        raise ArgumentTypeError("give an address on loopback, such as http://127.0.0.1:12180")
    return f"http://{parts.netloc}"


def add_arguments(parser: ArgumentParser) -> None:
    told = "for the wolf suite: a running Wolf on loopback. Its root's password is WOLF_ROOT_PASSWORD, or 123456"
    parser.add_argument("--peer", type=on_loopback, metavar="URL", help=told)


def checks(label: str, url: str, policy: policies.Policy, tokens: dict[str, str], denial: int) -> Load:
    """As APISIX asks. `tokens` are by username."""

    def case(call: policies.Call) -> Case:
        def is_right(response: Any) -> bool:
            body = response.json()
            return body["ok"] == call.allowed and body["data"]["userInfo"]["username"] == call.username

        query = f"appID={policy.application.code}&action={call.method}&resName={quote(call.path, safe='{}')}"
        target = f"/wolf/rbac/access_check?{query}&clientIP=192.0.2.7"
        return Case(
            "GET", target, {"x-rbac-token": tokens[call.username]}, "", 200 if call.allowed else denial, is_right
        )

    return Load(label, url, [case(call) for call in policy.calls], warming_passes=6)


class Peer:
    def __init__(self, url: str) -> None:
        self.url, self.client = url, requests.Session()
        self.client.trust_env = False
        password = os.environ.get("WOLF_ROOT_PASSWORD", "123456")
        self.client.headers["x-rbac-token"] = self.call("POST", "user/login", username="root", password=password)[
            "token"
        ]

    def call(self, method: str, path: str, /, **body: Any) -> Any:
        try:
            reply = self.client.request(method, f"{self.url}/wolf/{path}", json=body, timeout=60, allow_redirects=False)
            if reply.json()["ok"]:
                return reply.json()["data"]
        except (requests.RequestException, KeyError) as error:
            raise WrongAnswer(f"no Wolf answers at {self.url}: {type(error).__name__}") from None
        raise WrongAnswer(f"the peer answered {method} /wolf/{path} with {reply.text[:300]}")

    def denial_status(self, token: str) -> int:
        asked = {"params": {"action": "GET", "resName": "/no-rule"}, "headers": {"x-rbac-token": token}}
        return self.client.get(f"{self.url}/wolf/rbac/access_check", **asked, timeout=60).status_code  # type: ignore[arg-type]

    @contextmanager
    def holding(self, policy: policies.Policy) -> Iterator[dict[str, str]]:
        """Load the policy and sign its users in. All that this adds is deleted afterwards."""
        application, password, tokens = policy.application, secrets.token_hex(12), {}
        here = {"appID": application.code}
        with ExitStack() as undo:
            self.call("POST", "application", id=application.code, name=application.code)
            for service in ("access-log", "resource", "role", "permission"):
                undo.callback(self.call, "POST", f"{service}/delete_by_appID", **here)
            undo.callback(self.call, "DELETE", "application", id=application.code)
            for permission in application.permissions.all():
                self.call("POST", "permission", **here, id=permission.code, name=permission.name)
            for role in application.roles.all():
                codes = [permission.code for permission in role.allows.all()]
                self.call("POST", "role", **here, id=role.code, name=role.name, permIDs=codes)
            for rule in application.api_configs.all():
                shape = resources.shape(rule)
                self.call(
                    "POST", "resource", **{n: shape[n] for n in ("appID", "matchType", "name", "action", "permID")}
                )
            for user in User.objects.filter(username__in=[call.username for call in policy.calls]):
                who = {"username": user.username, "password": password}
                made = self.call("POST", "user", **who, nickname=user.username, appIDs=[application.code])["userInfo"]
                undo.callback(self.call, "DELETE", "user", id=made["id"])
                roles = list(user.assignments.values_list("role__code", flat=True))
                self.call("POST", "user-role/set", **here, userID=made["id"], roleIDs=roles, permIDs=[])
                tokens[user.username] = self.call("POST", "rbac/login.rest", **who, appid=application.code)["token"]
            yield tokens


def run(bench: Bench) -> None:
    peer = Peer(bench.options.peer) if bench.options.peer else None
    bench.database()
    policy = policies.build(f"bench{secrets.token_hex(3)}-", policies.SMALL, kinds=KINDS, door="wolf")
    server, tokens = bench.serve(), {call.username: call.token for call in policy.calls}
    loads = [checks("Hufu's access_check", server.url, policy, tokens, 401)]
    with ExitStack() as stack:
        if peer:
            theirs = stack.enter_context(peer.holding(policy))
            denial = peer.denial_status(next(iter(theirs.values())))
            loads.append(checks("The peer's access_check", peer.url, policy, theirs, denial))
        floor, check, *others = bench.compare(bench.floor(policy.tokens), *loads)
    if connection.vendor == "postgresql":
        bench.target("The check's rate over the floor's", check.rate / floor.rate, least=0.7)
        bench.target("The check's p99 over the floor's", check.p99 / floor.p99, most=2)
    for other in others:
        print(f"  Hufu answers {check.rate / other.rate:.1f} times as many checks as the peer.")
    verify_log(server, loads[0])
