from types import SimpleNamespace

import pytest

from tests.support import PASSWORD
from tests.wolf.clients import console

CALLBACK = "http://127.0.0.1:9000/callback"
SECRET = "the-wiki's-secret"


@pytest.fixture
def wolf():
    """A super user's client."""
    return console()


@pytest.fixture
def as_0_8(settings):
    settings.WOLF_REPLIES = "0.8"


def add_user(wolf, username, **values):
    values = {"username": username, "nickname": username.title(), "password": PASSWORD, "appIDs": ["wiki"], **values}
    return wolf.post("user", **values).data["userInfo"]["id"]


def add_resource(wolf, match_type, action, name, perm_id, app_id="wiki"):
    return wolf.post("resource", appID=app_id, matchType=match_type, action=action, name=name, permID=perm_id).data


@pytest.fixture
def wiki(wolf):
    """An application whose pages `reader` may read, through a role."""
    wolf.post("application", id="wiki", name="Wiki", secret=SECRET, redirectUris=[CALLBACK]).data  # noqa: B018
    category = wolf.post("category", appID="wiki", name="Pages").data["category"]["id"]
    wolf.post("permission", appID="wiki", id="READ", name="Read", categoryID=category)
    wolf.post("permission", appID="wiki", id="EDIT", name="Edit")
    wolf.post("role", appID="wiki", id="readers", name="Readers", permIDs=["READ"])
    reader = add_user(wolf, "reader")
    wolf.post("user-role/set", userID=reader, appID="wiki", roleIDs=["readers"])
    resource = add_resource(wolf, "prefix", "GET", "/pages/", "READ")["resource"]["id"]
    return SimpleNamespace(reader=reader, category=category, resource=resource)
