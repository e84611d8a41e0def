from contextlib import ExitStack

import pytest

from tests.support import make, providers
from tests.support.pages import sound  # noqa: F401
from tests.support.sms import outbox  # noqa: F401


@pytest.fixture
def running():
    """Starts a loopback server, and stops it after the test."""
    with ExitStack() as servers:
        yield servers.enter_context


@pytest.fixture
def clerk(acme):
    return make.user(acme, "clerk", mobile="13800138000", email="clerk@acme.example")


@pytest.fixture
def wechat(running, acme):
    server = running(providers.WeChat())
    server.entry = server.register(acme)
    return server
