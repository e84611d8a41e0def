"""Races, against a real server with two workers."""

import secrets
from collections import Counter
from functools import partial

import pytest

from tests.support import PASSWORD
from tests.support.parallel import at_once


@pytest.fixture
def tenant(server):
    code = f"t{secrets.token_hex(4)}"
    root = server.api.signed_in("admin")
    assert root.post("/tenants", {"name": code, "code": code}).data
    admin = root.inside(code)
    assert admin.post("/users", {"username": "clerk", "password": PASSWORD}).data
    admin.clerk_login = partial(server.api.login, "clerk", tenantCode=code)
    return admin


def test_parallel_wrong_passwords_cannot_outrun_the_lock(tenant):
    replies = at_once(*[partial(tenant.clerk_login, password="wrong")] * 16)
    assert Counter(reply.code for reply in replies) == {20001: 5, 20003: 11}


def test_parallel_right_passwords_all_pass(tenant):
    assert {reply.code for reply in at_once(*[tenant.clerk_login] * 16)} == {200}


def test_parallel_refreshes_share_one_successor(server, tenant):
    body = {"refreshToken": tenant.clerk_login().data["refreshToken"]}
    (successor,) = {r.data["refreshToken"] for r in at_once(*[partial(server.api.post, "/auth/refresh", body)] * 6)}
    assert server.api.post("/auth/refresh", {"refreshToken": successor}).data


def test_parallel_creations_of_one_name_make_one_user(tenant):
    replies = at_once(*[partial(tenant.post, "/users", {"username": "twin"})] * 8)
    assert Counter(reply.code for reply in replies) == {200: 1, 40001: 7}


def test_two_moves_cannot_make_a_cycle_between_them(server, tenant):
    a, b = (tenant.post("/departments", {"name": name}).data["id"] for name in "ab")
    moves = [partial(tenant.put, f"/departments/{one}", {"parentId": other}) for one, other in ((a, b), (b, a))]
    assert sorted(reply.status for reply in at_once(*moves)) == [200, 400]
    assert server.manage("verify_audit").returncode == 0


def test_the_sign_in_limit_is_exact_across_workers(serve):
    server = serve(IAM_SIGNIN_RATE="7")
    assert Counter(reply.status for reply in at_once(*[partial(server.api.login, "admin")] * 16)) == {200: 7, 429: 9}
