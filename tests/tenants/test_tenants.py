import pytest

from tests.support import PASSWORD, make
from tests.support.clients import api_as


def test_a_platform_admin_gives_a_new_tenant_its_first_admin(api, admin):
    assert admin.post("/tenants", {"name": "Acme", "code": "acme"}).data["defaultApplicationId"]
    inside = admin.inside("acme")
    (role,) = inside.get("/roles?appCode=console&code=tenant_admin").data["list"]
    assert inside.post("/users", {"username": "boss", "password": PASSWORD, "roleIds": [role["id"]]}).data
    boss = api.signed_in("boss", tenantCode="acme")
    assert [row["username"] for row in boss.get("/users").data["list"]] == ["boss"]
    assert admin.inside("nowhere").get("/users").outcome == (404, 10002)


@pytest.mark.parametrize("change", [{"domain": "a.example"}, {"status": 0}, {"expireTime": "2099-01-01 00:00:00"}])
def test_what_reaches_beyond_a_tenant_is_the_platforms(admin, acme, boss, change):
    client = api_as(boss)
    assert client.put(f"/tenants/{acme.pk}", {"contactName": "Front desk"}).data
    refused = client.put(f"/tenants/{acme.pk}", change)
    assert (refused.code, refused.errors.keys()) == (30001, change.keys())
    assert change.items() <= admin.put(f"/tenants/{acme.pk}", change).data.items()


def test_another_tenants_id_in_a_body_acts_as_missing(boss, clerk):
    other, client = make.tenant("other"), api_as(boss)
    theirs = {
        "deptId": make.department(other, "Theirs").pk,
        "roleIds": [make.role(other.default_application, "theirs").pk],
    }
    for name, value in theirs.items():
        missing = [10**9] if isinstance(value, list) else 10**9
        replies = [client.put(f"/users/{clerk.pk}", {name: each}) for each in (value, missing)]
        assert replies[0].status == 400 and replies[0].body == replies[1].body
    for body in ({"parentId": theirs["deptId"]}, {"leaderId": make.user(other, "lead").pk}):
        replies = [client.post("/departments", {"name": "x", **each}) for each in (body, dict.fromkeys(body, 10**9))]
        assert replies[0].status == 400 and replies[0].body == replies[1].body


def test_only_an_empty_tenant_is_deleted(admin, acme, clerk):
    assert admin.delete(f"/tenants/{acme.pk}").code == 10004
    assert admin.inside("acme").delete(f"/users/{clerk.pk}").status == 200
    assert admin.delete(f"/tenants/{acme.pk}").status == 200
    assert admin.post("/tenants", {"name": "Acme again", "code": "acme"}).data


def test_a_department_moves_with_its_subtree_but_never_under_itself(admin, root):
    def shape(nodes):
        return {node["name"]: shape(node["children"]) for node in nodes}

    a, b = make.department(root.tenant, "a"), make.department(root.tenant, "b")
    child = make.department(root.tenant, "child", a)
    for parent in (a, child):
        assert [*admin.put(f"/departments/{a.pk}", {"parentId": parent.pk}).errors] == ["parentId"]
    assert admin.put(f"/departments/{a.pk}", {"parentId": b.pk}).data
    assert shape(admin.get("/departments/tree").data) == {"b": {"a": {"child": {}}}}
    assert admin.put(f"/departments/{a.pk}", {"parentId": 0, "sortOrder": 1}).data["parentId"] == 0
    assert list(shape(admin.get("/departments/tree").data).items()) == [("b", {}), ("a", {"child": {}})]
