import json
from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone
from jwcrypto import jwk, jwt

from apps.signin import jobs
from apps.signin.models import Session, Token
from tests.support import make
from tests.support.clients import Api, api_as


def refresh(token):
    return Api().post("/auth/refresh", {"refreshToken": token})


def later(**delta):
    return time_machine.travel(timezone.now() + timedelta(**delta))


def test_replaying_a_used_refresh_token_ends_the_session(clerk):
    first = api_as(clerk).refresh_token
    second = refresh(first).data
    assert second["refreshToken"] != first and Api(second["token"]).get("/me").data
    with later(seconds=6):
        assert refresh(first).code == 20006
        assert Api(second["token"]).get("/me").code == 20005
        assert refresh(second["refreshToken"]).code == 20006


def test_a_second_tab_gets_the_first_tabs_answer_until_that_is_used(clerk):
    first = api_as(clerk).refresh_token
    second = refresh(first).data
    assert refresh(first).data == second
    third = refresh(second["refreshToken"]).data
    assert refresh(first).code == refresh(third["refreshToken"]).code == 20006


def test_a_disabled_user_cannot_refresh(clerk):
    token = refresh(api_as(clerk).refresh_token).data["refreshToken"]
    make.change(clerk, is_active=False)
    assert refresh(token).code == 20002


def test_the_published_keys_verify_a_token_whose_size_ignores_the_roles(clerk, shop):
    before = api_as(clerk, appCode=shop.code).token
    for n in range(20):
        make.assignment(make.role(shop, f"role{n}", [f"right{n}"]), clerk)
    token = api_as(clerk, appCode=shop.code).token
    keys = jwk.JWKSet.from_json(Client().get("/.well-known/jwks.json").content)
    claims = json.loads(jwt.JWT(jwt=token, key=keys).claims)
    assert (claims["sub"], claims["aud"], len(token)) == (clerk.uid.hex, shop.code, len(before))
    assert token not in str(list(Token.objects.values()))


def test_no_published_key_verifies_a_refresh_token(clerk):
    api, keys = api_as(clerk), jwk.JWKSet.from_json(Client().get("/.well-known/jwks.json").content)
    assert jwt.JWT(jwt=api.token, key=keys).claims and api.refresh_token.count(".") == 2
    with pytest.raises(jwt.JWTMissingKey):
        jwt.JWT(jwt=api.refresh_token, key=keys)


def test_an_application_sets_its_own_lifetimes_and_one_device_at_a_time(api, clerk, shop):
    make.change(shop, access_token_seconds=90, single_device=True)
    first = api_as(clerk, appCode=shop.code)
    assert first.get("/me").data
    assert api.login("clerk", appCode=shop.code).data["expiresIn"] == 90
    assert first.get("/me").code == 20005


def test_an_admin_lists_and_revokes_sessions(clerk, boss):
    one, two, admin = api_as(clerk), api_as(clerk), api_as(boss)
    newest, _oldest = admin.get(f"/sessions?userId={clerk.pk}").data["list"]
    assert admin.delete(f"/sessions/{newest['id']}").status == 200
    assert (one.get("/me").status, two.get("/me").status) == (200, 401)
    assert admin.post(f"/users/{clerk.pk}/sign-out").status == 200
    assert one.get("/me").status == 401 and admin.get(f"/sessions?userId={clerk.pk}").data["total"] == 0


def test_a_guests_session_is_told_from_that_of_a_namesake(acme, clerk, boss):
    make.member(acme, guest := make.user(make.tenant("other"), "clerk"))
    api_as(clerk)
    Api().signed_in("clerk@other", tenantCode=acme.code)
    names = {row["userId"]: row["username"] for row in api_as(boss).get("/sessions").data["list"]}
    assert (names[clerk.pk], names[guest.pk]) == ("clerk", "clerk@other")


def test_pruning_takes_only_what_expired_long_ago(clerk):
    api_as(clerk)
    with later(days=38):
        fresh = api_as(clerk)
        jobs.prune_sessions()
        assert Session.objects.count() == 1 and fresh.get("/me").data
