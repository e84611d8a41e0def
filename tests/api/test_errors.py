"""Each error code, produced by its cause."""

from datetime import timedelta

import pytest
import time_machine
from django.db import ProgrammingError, connection
from django.test import Client
from django.utils import timezone

from tests.support import make
from tests.support.clients import Api, api_as


def test_10000_is_a_fault_of_ours_and_tells_nothing_of_it(admin):
    def break_roles(execute, sql, *rest):
        if 'FROM "rbac_category"' in sql:
            raise ProgrammingError("no_such_table")
        return execute(sql, *rest)

    with connection.execute_wrapper(break_roles):
        reply = admin.get("/categories")
    assert reply.outcome == (500, 10000) and "no_such_table" not in str(reply.body)


def test_10001_names_each_field_at_fault(admin):
    reply = admin.post("/users", {"gender": 7, "status": "maybe", "realName": "x" * 151})
    assert reply.outcome == (400, 10001)
    assert reply.errors.keys() == {"username", "gender", "status", "realName"}
    assert "realName" in reply.body["message"]
    assert admin.post("/users", {"username": "a", "email": "nope"}).errors.keys() == {"email"}
    assert admin.post("/users", {"username": "a", "deptId": 999_999}).errors.keys() == {"deptId"}
    assert admin.post("/users", {"username": "a", "password": "123456"}).errors.keys() == {"password"}
    assert admin.get("/users?username=a").data["total"] == 1  # Only "admin".


@pytest.mark.parametrize(
    "path", ["/users/999999", "/users/abc", "/users/" + "9" * 40, "/users/" + "f" * 32, "/nothing"]
)
def test_10002_is_a_missing_row_or_route(admin, path):
    assert admin.get(path).outcome == (404, 10002)


def test_10003_is_a_duplicate_with_no_code_of_its_own(admin):
    assert admin.post("/groups", {"name": "Night shift"}).data
    assert admin.post("/groups", {"name": "Night shift"}).outcome == (400, 10003)


def test_10004_is_what_the_present_state_forbids(admin):
    parent = admin.post("/departments", {"name": "Parent"}).data["id"]
    assert admin.post("/departments", {"name": "Child", "parentId": parent}).data
    assert admin.delete(f"/departments/{parent}").outcome == (400, 10004)


def test_20001_is_the_same_for_a_wrong_password_user_or_tenant(api):
    replies = [api.login("admin", "wrong"), api.login("nobody"), api.login("admin", tenantCode="nowhere")]
    assert replies[0].outcome == (401, 20001)
    assert replies[0].body == replies[1].body == replies[2].body


def test_20002_is_told_only_to_whoever_knows_the_password(api, clerk):
    make.change(clerk, is_active=False)
    assert api.login("clerk").outcome == (401, 20002)
    assert api.login("clerk", "wrong").outcome == (401, 20001)


def test_20003_is_a_lock(api, clerk):
    assert [api.login("clerk", "wrong").code for _ in range(6)] == [20001] * 5 + [20003]
    assert api.login("clerk").outcome == (401, 20003)


def test_20004_is_an_expired_token(admin):
    assert admin.get("/me").data
    with time_machine.travel(timezone.now() + timedelta(seconds=3601)):
        assert admin.get("/me").outcome == (401, 20004)


def test_20005_is_a_missing_or_wrong_token(admin):
    for token in ("", "eyJ.a.b", admin.refresh_token):
        assert Api(token).get("/users").outcome == (401, 20005)


def test_20006_is_a_wrong_refresh_token(api, admin):
    for token in ("eyJ.a.b", admin.token):
        assert api.post("/auth/refresh", {"refreshToken": token}).outcome == (401, 20006)


def test_30001_is_a_right_not_held(clerk, boss, shop):
    assert api_as(boss).get("/users").data
    assert api_as(clerk).get("/users").outcome == (403, 30001)
    assert api_as(boss, appCode=shop.code).get("/users").outcome == (403, 30001)


def test_30002_is_a_missing_role(admin):
    assert admin.put("/roles/999999", {"name": "x"}).outcome == (404, 30002)
    reply = admin.post("/users", {"username": "new", "roleIds": [999_999]})
    assert (reply.outcome, [*reply.errors]) == ((400, 30002), ["roleIds"])
    assert admin.get("/users?username=new").data["total"] == 0


def test_30003_is_a_missing_permission(admin):
    assert admin.get("/permissions/999999").outcome == (404, 30003)
    reply = admin.post("/roles", {"name": "r", "code": "r", "permissionIds": [999_999]})
    assert (reply.outcome, [*reply.errors]) == ((400, 30003), ["permissionIds"])


def test_30004_is_reaching_for_more_than_one_holds(boss, clerk):
    client = api_as(boss)
    assert client.put(f"/users/{clerk.pk}", {"roleIds": [make.builtin("auditor").pk]}).data
    assert client.put(f"/users/{clerk.pk}", {"roleIds": [make.builtin("platform_admin").pk]}).outcome == (403, 30004)
    assert client.inside("default").get("/users").outcome == (403, 30004)


@pytest.mark.parametrize(
    ("path", "code"),
    [("/users", 40001), ("/roles", 40002), ("/permissions", 40003), ("/departments", 40004), ("/tenants", 40005)],
)
def test_a_duplicate_has_its_resources_code(admin, path, code):
    body = {"username": "twin", "name": "Twin", "code": "TWIN"}
    assert admin.post(path, body).data
    reply = admin.post(path, body)
    assert (reply.outcome, [*reply.errors]) == ((400, code), ["username" if path == "/users" else "code"])


def test_limits_are_refused_with_their_cause(admin):
    assert admin.get("/users?size=1000").data
    assert admin.get("/users?size=1001").errors.keys() == {"size"}
    assert admin.get("/users?page=0").errors.keys() == {"page"}
    large = admin.post("/groups", {"name": "x" * 1_100_000})
    assert large.outcome == (413, 10001) and "1048576" in large.body["message"]
    parent = 0
    for _ in range(20):
        parent = admin.post("/departments", {"name": "Level", "parentId": parent}).data["id"]
    assert "20 levels" in admin.post("/departments", {"name": "Deep", "parentId": parent}).errors["parentId"][0]


@pytest.mark.parametrize("raw", [b"{", b"[]", b"null", b"\xff\xfe", b'{"name": NaN}', b"[" * 100_000, b'{"a":1e999}'])
def test_a_malformed_body_is_a_400(admin, raw):
    assert admin.post("/groups", raw=raw).outcome == (400, 10001)
    assert Api().post("/auth/login", raw=raw).outcome == (400, 10001)


def test_a_wrong_method_or_media_type_is_in_the_envelope(admin):
    assert admin.get("/auth/login").outcome == (405, 10001)
    assert admin.call("OPTIONS", "/users").status == 405
    response = Client().post("/api/v1/auth/login", "username=admin", "text/plain")
    assert (response.status_code, response.json()["code"]) == (415, 10001)
