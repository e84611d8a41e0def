import pytest

from tests.apiconfigs.support import Gateway
from tests.support.clients import api_as


@pytest.fixture
def gateway(shop):
    return Gateway(shop.code)


@pytest.fixture
def token(clerk, shop):
    """The clerk's, for the shop."""
    return api_as(clerk, appCode=shop.code).token
