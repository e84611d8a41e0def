"""What each built-in console role sees and changes."""

import pytest

from apps.applications.models import Application
from apps.rbac import catalog
from apps.rbac.models import DataScope
from tests.support import make
from tests.support.clients import api_as
from tests.support.walk import shared_sample

sample = shared_sample


@pytest.fixture
def as_(sample):
    return lambda name: api_as(sample.users[name], sample.password)


def names(client, path, field):
    return {row[field] for row in client.get(f"{path}{'&' if '?' in path else '?'}size=100").data["list"]}


def test_a_department_admin_reaches_their_subtree(sample, as_):
    client, departments = as_("sales.manager"), sample.departments
    assert names(client, "/users", "username") == {"sales.manager", "sales.east", "sales.west", "sales.intern"}
    assert [node["code"] for node in client.get("/departments/tree").data] == ["SALES"]
    assert client.put(f"/users/{sample.users['cashier'].pk}", {"nickname": "x"}).status == 404

    new = client.post("/users", {"username": "new", "deptId": departments["SALES-E"].pk}).data
    assert client.put(f"/users/{new['id']}", {"roleIds": [sample.roles["seller"].pk]}).data["roleIds"]
    for body in ({}, {"deptId": departments["FIN"].pk}):
        assert [*client.post("/users", {"username": "stray", **body}).errors] == ["deptId"]
    assert client.post("/departments", {"name": "North", "parentId": departments["SALES"].pk}).data
    assert client.post("/departments", {"name": "Root"}).status == 403


def test_a_role_is_passed_on_below_a_department_only_by_someone_who_reaches_below_it(sample, as_):
    sales, seller = sample.departments["SALES"], sample.roles["seller"]
    codes = catalog.codes_of("department_admin")
    desk = make.role(
        Application.console(), "desk", codes, [], [sales], tenant=sales.tenant, data_scope=DataScope.CHOSEN
    )
    make.assignment(desk, sample.users["cashier"])
    client, body = as_("cashier"), {"deptId": sales.pk, "roleId": sample.roles["sales_lead"].pk}

    assert client.post("/assignments", body | {"includesSubtree": True}).status == 403
    path = f"/assignments/{client.post('/assignments', body).data['id']}"
    assert client.put(path, {"includesSubtree": True}).status == 403
    inherited = f"/assignments/{seller.assignments.get().pk}"
    assert client.get(inherited).data["includesSubtree"] and client.delete(inherited).status == 403
    assert as_("sales.manager").put(path, {"includesSubtree": True}).data["includesSubtree"]


def test_an_application_admin_reaches_the_named_applications(sample, as_):
    client, user = as_("developer"), sample.users["cashier"]
    assert names(client, "/applications", "code") == {"orders"}
    assert client.post("/permissions", {"appCode": "orders", "name": "New", "code": "new"}).data
    assert client.post("/permissions", {"appCode": "ledger", "name": "New", "code": "new"}).status == 400
    assert client.post("/permissions", {"name": "New", "code": "new"}).status == 403
    assert client.post("/assignments", {"userId": user.pk, "roleId": sample.roles["seller"].pk}).data
    assert client.post("/assignments", {"userId": user.pk, "roleId": sample.roles["bookkeeper"].pk}).code == 30002
    assert client.put(f"/users/{user.pk}", {"nickname": "x"}).status == 403
    assert names(client, "/change-logs", "appCode") == {"orders"}


def test_an_auditor_reads_one_tenant_and_changes_nothing(sample, as_):
    client = as_("auditor")
    assert "cashier" in names(client, "/users", "username") and "admin" not in names(client, "/users", "username")
    assert names(client, "/change-logs", "tenantId") == {sample.tenants["lakeside"].pk}
    assert client.post("/groups", {"name": "x"}).status == 403
    assert client.post(f"/users/{sample.users['sales.east'].pk}/sign-out").status == 403
    assert client.post(f"/users/{sample.users['sales.east'].pk}/reset-password").status == 403


def test_a_tenant_places_a_guest_but_cannot_touch_their_account(sample, as_):
    client, path = as_("it.admin"), f"/users/{sample.users['dispatcher'].pk}"
    placed = {"deptId": sample.departments["IT"].pk, "roleIds": [sample.roles["seller"].pk]}
    assert placed.items() <= client.put(path, placed).data.items()
    for refused in (
        client.put(path, {"password": "taken-over-now"}),
        client.put(path, {"mobile": ""}),
        client.delete(path),
    ):
        assert refused.status == 403
    assert client.get(f"/users?deptId={sample.departments['DISPATCH'].pk}").data["total"] == 0


def test_a_subscriber_uses_a_shared_role_but_cannot_change_it(sample, as_):
    client, shipper = as_("partner.admin"), sample.roles["shipper"]
    assert names(client, "/roles?appCode=orders", "code") == {"shipper"}
    assert client.put(f"/roles/{shipper.pk}", {"name": "Mine"}).status == 403
    assert client.put(f"/applications/{shipper.application_id}", {"name": "Mine"}).status == 403
