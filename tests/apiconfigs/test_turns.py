"""Checks that a worker takes together. `test_workers` asks a real one."""

import queue
import threading
from contextlib import suppress
from types import SimpleNamespace

import pytest
from django.db import connection

from apps.apiconfigs.tuned import stamps
from apps.core import fast
from iam.serving.turns import Turns
from tests.apiconfigs.support import Gateway, rule
from tests.support import OTHER_DATABASE
from tests.support.clients import api_as


def test_one_query_finds_the_tokens_of_all_and_serves_no_later_check(shop, clerk, monkeypatch):
    if connection.vendor != "postgresql":
        pytest.skip(OTHER_DATABASE)
    rule(shop, "GET /*", "signed_in")
    clients, gateway = [api_as(clerk, appCode=shop.code) for _ in range(3)], Gateway(shop.code)
    lines = ["Authorization: Bearer {}", "x-rbac-token: {}", "Cookie: a=b; hufu_app_acme-main={}; c=d"]
    assert gateway.status("", "GET", "/") == 401
    heads = [
        f"GET / HTTP/1.1\r\n{line.format(each.token)}\r\n\r\n".encode()
        for line, each in zip(lines, clients, strict=True)
    ]
    with monkeypatch.context() as patch, fast.reading_ahead(heads):
        patch.delattr(stamps, "_OF_ONE")
        assert [gateway.status(each.token, "GET", "/") for each in clients] == [200] * 3
    assert clients[0].post("/auth/logout").status == 200
    assert gateway.status(clients[0].token, "GET", "/") == 401


def test_a_check_that_hangs_holds_up_none_of_those_that_came_with_it():
    calls, finished, released = queue.SimpleQueue(), [], threading.Event()
    turns = Turns(
        handle=lambda link: link.name != "slow" or released.wait(60),
        finish=lambda link, keep: finished.append(link.name),
        defer=lambda *call: calls.put(call),
    )

    def run_until(count):
        for _attempt in range(3000):
            turns.advance()
            with suppress(queue.Empty):
                function, *arguments = calls.get(timeout=0.01)
                function(*arguments)
            if len(finished) >= count:
                return

    turns.waiting.extend(SimpleNamespace(name=name, received=b"") for name in ("before", "slow", "after"))
    run_until(2)
    assert sorted(finished) == ["after", "before"]
    released.set()
    run_until(3)
    assert finished[2:] == ["slow"]
