"""The contract's examples, sent as written but for their ids."""

import re

import pytest

from tests.support import make

TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
DONE = {"code": 200, "message": "success"}
CONTACT = {"nickname": "张三", "email": "zhangsan@example.com", "mobile": "13800138000", "gender": 1}


@pytest.fixture(autouse=True)
def _lenient(settings):
    settings.PASSWORD_POLICY = "lenient"


def assert_row(data, expected, stamp="createdAt"):
    assert {name: data[name] for name in expected} == expected
    assert type(data["id"]) is int and type(data["status"]) is int and re.fullmatch("[0-9a-f]{32}", data["uid"])
    assert TIME.fullmatch(data[stamp])


def ids(admin, path, count):
    return [admin.post(path, {"name": f"n{n}", "code": f"C{n}"}).data["id"] for n in range(count)]


def test_login_refresh_and_logout(api, admin, root):
    assert admin.put(f"/users/{root.pk}", {"password": "123456"}).data
    first = api.post("/auth/login", {"username": "admin", "password": "123456", "tenantCode": "default"})
    second = api.post("/auth/refresh", {"refreshToken": first.data["refreshToken"]})
    for reply in (first, second):
        assert reply.body["message"] == "success"
        assert reply.data.keys() == {"token", "tokenType", "expiresIn", "refreshToken"}
        assert (reply.data["tokenType"], reply.data["expiresIn"]) == ("Bearer", 3600)
        assert reply.data["token"].startswith("eyJ") and reply.data["refreshToken"].startswith("eyJ")
    api.token = second.data["token"]
    assert api.post("/auth/logout").body == DONE
    assert api.get("/me").outcome == (401, 20005)


def test_a_user_is_created_updated_listed_and_deleted(admin, api):
    (department,), roles = ids(admin, "/departments", 1), ids(admin, "/roles", 2)
    fields = {**CONTACT, "realName": "张三", "deptId": department, "roleIds": roles}
    shown = {"username": "zhangsan", **CONTACT, "status": 1, "deptId": department}

    created = admin.post("/users", {"username": "zhangsan", "password": "123456", **fields}).data
    assert_row(created, shown | {"roleIds": roles})
    assert "password" not in created and api.login("zhangsan", "123456").status == 200

    assert_row(admin.put(f"/users/{created['id']}", fields).data, shown, "updatedAt")

    query = (
        f"page=1&size=10&username=zhangsan&nickname=%E5%BC%A0%E4%B8%89&mobile=13800138000&status=1&deptId={department}"
    )
    listed = admin.get(f"/users?{query}").data
    assert (listed.keys(), listed["total"], listed["pages"]) == ({"total", "pages", "list"}, 1, 1)
    assert_row(listed["list"][0], shown)

    assert admin.delete(f"/users/{created['id']}").body == DONE
    assert admin.get(f"/users?{query}").data == {"total": 0, "pages": 0, "list": []}


def test_a_role_is_created_and_updated(admin):
    fields = {"name": "管理员", "description": "系统管理员", "permissionIds": ids(admin, "/permissions", 3)}
    created = admin.post("/roles", {**fields, "code": "ADMIN"}).data
    assert_row(created, {**fields, "code": "ADMIN", "status": 1})
    assert_row(admin.put(f"/roles/{created['id']}", fields).data, {**fields, "code": "ADMIN", "status": 1}, "updatedAt")


def test_permissions_and_their_tree(admin):
    def menu(name, code, parent, path, icon):
        where = {"path": f"/{path}", "component": f"{path}/index", "icon": icon}
        return {"name": name, "code": code, "type": 1, "parentId": parent, **where, "sortOrder": 1}

    users = menu("用户管理", "USER_MANAGE", 0, "user", "user")
    created = admin.post("/permissions", users).data
    assert_row(created, users | {"status": 1})

    system = menu("系统管理", "SYSTEM", 0, "system", "setting")
    users["parentId"] = admin.post("/permissions", system).data["id"]
    assert admin.put(f"/permissions/{created['id']}", {"parentId": users["parentId"]}).data
    (top,) = admin.get("/permissions/tree").data
    assert_row(top, system)
    assert_row(*top["children"], users)


def test_departments_and_their_tree(admin, root):
    tech = {"name": "技术部", "code": "TECH", "parentId": 0, "leaderId": root.pk, "sortOrder": 1}
    created = admin.post("/departments", tech).data
    assert_row(created, tech | {"status": 1})

    office = tech | {"name": "总公司", "code": "HQ"}
    tech |= {"parentId": admin.post("/departments", office).data["id"], "leaderId": make.user(root.tenant, "lead").pk}
    assert admin.put(f"/departments/{created['id']}", tech).data
    (top,) = admin.get("/departments/tree").data
    assert_row(top, office)
    assert_row(*top["children"], tech)


def test_a_tenant_is_created(admin):
    fields = {
        "name": "示例公司",
        "code": "EXAMPLE",
        "domain": "example.com",
        "contactName": "张三",
        "contactPhone": "13800138000",
        "contactEmail": "zhangsan@example.com",
        "expireTime": "2026-12-31 23:59:59",
    }
    assert_row(admin.post("/tenants", fields).data, fields | {"status": 1})
