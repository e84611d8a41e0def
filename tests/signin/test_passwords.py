from datetime import timedelta

import bcrypt
import pytest
import time_machine
from django.contrib.auth import hashers
from django.utils import timezone

from apps.accounts.models import User
from tests.support import PASSWORD, make
from tests.support.clients import api_as

SPELLINGS = ["clerk", "CLERK", "Clerk ", "ｃｌｅｒｋ", "clerk@acme"]


def test_every_spelling_of_a_name_is_one_account(api, admin, clerk):
    for name in SPELLINGS:
        assert api.signed_in(name).get("/me").data["id"] == clerk.pk
    for name in SPELLINGS[:4]:
        assert admin.inside("acme").post("/users", {"username": name}).code == 40001
    for name in SPELLINGS:
        api.login(name, "wrong")
    assert api.login("clerk").code == 20003


def test_a_phone_or_e_mail_signs_in_however_it_is_written(api, admin, acme):
    user = make.user(acme, "clerk", mobile="+86 138 0013 8000", email="Clerk@Acme.example")
    for name in ("13800138000", "+8613800138000", "clerk@acme.example"):
        assert api.signed_in(name).get("/me").data["id"] == user.pk
    twin = admin.inside("acme").post("/users", {"username": "twin", "mobile": "138-0013-8000"})
    assert (twin.code, [*twin.errors]) == (40001, ["mobile"])


def test_a_name_in_several_tenants_needs_the_tenant_unless_one_is_the_default(api, root, clerk):
    assert api.login("clerk").status == 200
    make.user(make.tenant("other"), "clerk")
    assert api.login("clerk").code == 20001
    assert api.signed_in("clerk", tenantCode="ACME").get("/me").data["id"] == clerk.pk
    at_home = make.user(root.tenant, "clerk")
    assert api.signed_in("clerk").get("/me").data["id"] == at_home.pk


def test_a_tenants_domain_names_the_tenant(api, acme, clerk):
    make.user(make.tenant("other"), "clerk")
    make.change(acme, domain="id.acme.example")
    api.headers = {"Host": "id.acme.example"}
    assert api.signed_in("clerk").get("/me").data["id"] == clerk.pk


def test_an_unknown_name_costs_one_hash_and_locks_like_a_real_one(api, clerk, monkeypatch):
    hasher, calls = type(hashers.get_hasher()), []
    for name in ("encode", "verify"):
        real = getattr(hasher, name)
        monkeypatch.setattr(hasher, name, lambda *args, real=real: calls.append(1) or real(*args))
    for name in ("clerk", "ghost"):
        calls.clear()
        assert [api.login(name, "wrong", tenantCode="acme").code for _ in range(6)] == [20001] * 5 + [20003]
        assert len(calls) == 6


def test_a_lock_ends_by_time_or_by_an_admin(api, clerk, boss):
    def lock():
        for _ in range(5):
            api.login("clerk", "wrong")
        assert api.login("clerk").code == 20003

    lock()
    assert api_as(boss).post(f"/users/{clerk.pk}/unlock").status == 200
    assert api.login("clerk").status == 200
    lock()
    with time_machine.travel(timezone.now() + timedelta(seconds=601)):
        assert api.login("clerk").status == 200


def test_a_success_forgets_the_wrong_tries_and_zero_turns_the_lock_off(api, clerk, settings):
    for _ in range(2):
        assert [api.login("clerk", "wrong").code for _ in range(4)] == [20001] * 4
        assert api.login("clerk").status == 200
    settings.LOCKOUT_ATTEMPTS = 0
    assert {api.login("clerk", "wrong").code for _ in range(8)} == {20001}


def test_the_sign_in_limit_counts_by_the_address_that_a_trusted_proxy_reports(api, settings):
    settings.SIGNIN_RATE = 2
    api.headers = {"X-Forwarded-For": "192.0.2.1"}
    replies = [api.login("admin") for _ in range(3)]
    assert [reply.status for reply in replies] == [200, 200, 429]
    assert replies[2].code == 10004 and 0 < int(replies[2].headers["Retry-After"]) <= 60
    api.headers = {"X-Forwarded-For": "192.0.2.9, 192.0.2.1"}
    assert api.login("admin").status == 429
    api.headers = {"X-Forwarded-For": "192.0.2.2"}
    assert api.login("admin").status == 200


def test_an_untrusted_peer_cannot_choose_its_address(api, admin, settings):
    settings.TRUSTED_PROXIES = []
    api.headers = {"X-Forwarded-For": "192.0.2.1"}
    api.login("admin")
    assert admin.get("/sign-in-logs").data["list"][0]["address"] == "127.0.0.1"


@pytest.mark.parametrize("password", ["short1!", "password123", "Long.Username", "x" * 257])
def test_the_standard_policy_refuses_weak_passwords(admin, password):
    assert [*admin.post("/users", {"username": "long.username", "password": password}).errors] == ["password"]


def test_a_change_ends_the_other_sessions_and_a_reset_ends_all(api, clerk, boss):
    here, elsewhere = api_as(clerk), api_as(clerk)
    change = {"oldPassword": "wrong", "newPassword": "a-better-tally"}
    assert [*here.post("/me/password", change).errors] == ["oldPassword"]
    assert here.post("/me/password", change | {"oldPassword": PASSWORD}).status == 200
    assert (here.get("/me").status, elsewhere.get("/me").status, api.login("clerk").status) == (200, 401, 401)

    password = api_as(boss).post(f"/users/{clerk.pk}/reset-password").data["password"]
    assert here.get("/me").status == 401
    assert api.signed_in("clerk", password).get("/me").data["mustChangePassword"] is True


def test_a_bcrypt_hash_moves_to_argon2_at_the_next_sign_in(api, clerk):
    User.objects.filter(pk=clerk.pk).update(password="bcrypt$" + bcrypt.hashpw(b"old", bcrypt.gensalt(4)).decode())
    assert api.login("clerk", "other").status == 401
    assert api.login("clerk", "old").status == api.login("clerk", "old").status == 200
    assert User.objects.get(pk=clerk.pk).password.startswith("argon2$argon2id$")
