"""A department's place in the tree decides what its members inherit."""

from apps.applications.models import Application
from tests.support import make
from tests.support.clients import api_as


def test_an_outsize_sort_order_is_refused_and_leaves_the_tree_sound(acme):
    own = make.department(acme, "Own")
    client = api_as(make.operator(acme, "head", "department_admin", department=own))
    path = f"/departments/{own.pk}"
    for outsize in (10**18, -(2**31) - 1):
        assert [*client.put(path, {"sortOrder": outsize}).errors] == ["sortOrder"]
    assert client.put(path, {"sortOrder": 2**31 - 1}).data
    assert [node["name"] for node in client.get("/departments/tree").data] == ["Own"]


def test_a_stronger_admin_cannot_be_moved_under_a_deny(acme, boss):
    office, cellar = make.department(acme, "Office"), make.department(acme, "Cellar")
    make.operator(acme, "chief", "platform_admin", department=office)
    limit = make.role(Application.console(), "limit", denies=["accounts.change_user"], tenant=acme)
    make.assignment(limit, cellar, includes_subtree=True)
    client = api_as(boss)
    assert client.put(f"/departments/{office.pk}", {"parentId": cellar.pk}).code == 30004
    assert client.put(f"/departments/{make.department(acme, 'Plain').pk}", {"parentId": cellar.pk}).data
