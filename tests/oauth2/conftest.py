import pytest

from tests.oauth2.support import App
from tests.support import make
from tests.support.clients import browser_as


@pytest.fixture
def crm(acme):
    return App(make.application(acme, "crm", url="https://crm.example"))


@pytest.fixture
def wiki(acme):
    return App(make.application(acme, "wiki"))


@pytest.fixture
def spa(acme):
    return App(make.application(acme, "spa"), client_type="public")


@pytest.fixture
def tab(clerk):
    """The clerk's browser, signed in."""
    return browser_as(clerk)
