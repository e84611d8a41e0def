"""The phone contract, route by route."""

from datetime import datetime, timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from apps.accounts.models import Membership
from apps.applications.services import subscribe
from tests.support import make
from tests.support.clients import Api, api_as
from tests.support.sms import open_outbox, other_than
from tests.support.walk import ODD_VALUES

PHONE = "13800138000"


class App:
    """A front end. Header names are written with _ for -."""

    def __init__(self, outbox, **headers):
        self.outbox, self.client = outbox, Client(headers={k.replace("_", "-"): v for k, v in headers.items()})

    def call(self, method, path, token="", **body):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        options = {"data": body, "content_type": "application/json"} if method == "post" else {"data": body}
        return getattr(self.client, method)(path, headers=headers, **options)

    def code(self, phone=PHONE, kind="login"):
        reply = self.call("get", "/auth/captcha", phone=phone, type=kind)
        assert (reply.status_code, reply.json()) == (200, {})
        return self.outbox.code()

    def login(self, code=None, phone=PHONE):
        return self.call("post", "/auth/login", phone=phone, captcha=code or self.code(phone), login_type="sms")

    def signed_in(self):
        reply = self.login()
        assert reply.status_code == 200, reply.json()
        return reply.json()

    def verify(self, token):
        return self.call("post", "/auth/verify", token)

    def permissions(self, token):
        return self.call("get", "/me/permissions", token).json()

    def switch(self, pair, tenant):
        return self.call("post", "/auth/switch-tenant", refresh_token=pair["refresh_token"], tenant_id=tenant.uid.hex)


def outcome(reply):
    return reply.status_code, reply.json().get("error")


@pytest.fixture
def outbox(settings, tmp_path):
    return open_outbox(settings, tmp_path)


@pytest.fixture
def app(outbox, clerk):
    return App(outbox)


@pytest.fixture
def sales(acme):
    return make.department(acme, "Sales")


@pytest.fixture
def clerk(acme, sales):
    return make.user(acme, "clerk", mobile=PHONE, real_name="张三", department=sales)


@pytest.fixture
def manager(shop, clerk):
    users = make.permission(shop, "user", kind=1)
    make.permission(shop, "user:add", users, kind=2)
    make.permission(shop, "user:delete", users, kind=2)
    make.permission(shop, "audit:read", make.permission(shop, "audit", kind=1))
    allows = ["user", "user:add", "user:delete", "audit:read", "system", "report"]
    role = make.role(shop, "admin", allows, name="管理员", data_scope="department_and_below")
    make.assignment(role, clerk)
    make.assignment(make.role(shop, "trainee", ["help"], ["system", "user:delete"], data_scope="self"), clerk)
    return role


def test_login_gives_tokens_and_the_roles_with_the_modules_that_no_deny_takes_away(app, clerk, manager):
    reply = app.signed_in()
    assert app.outbox.lines()[0]["phone"] == PHONE
    assert reply.pop("token").count(".") == reply.pop("refresh_token").count(".") == 2
    assert reply == {
        "expires_in": 7200,
        "user": {
            "user_id": clerk.uid.hex,
            "user_name": "张三",
            "phone": PHONE,
            "roles": [
                {"role_id": "admin", "name": "管理员", "modules": ["user", "report"]},
                {"role_id": "trainee", "name": "trainee", "modules": ["help"]},
            ],
            "modules": ["user", "report", "help"],
        },
    }


def test_verify_describes_the_token_until_it_expires(app, clerk, acme, manager):
    token = app.signed_in()["token"]
    reply = app.verify(token).json()
    issued, expires = (datetime.strptime(reply.pop(k), "%Y-%m-%dT%H:%M:%S%z") for k in ("issued_at", "expires_at"))
    assert expires - issued == timedelta(hours=2) and abs(timezone.now() - issued) < timedelta(minutes=5)
    assert reply.pop("token_id") != app.verify(app.signed_in()["token"]).json()["token_id"]
    assert reply == {
        "valid": True,
        "user_id": clerk.uid.hex,
        "user_type": "person",
        "modules": ["user", "report", "help"],
        "phone": PHONE,
        "tenant_id": acme.uid.hex,
        "tenant_type": "company",
        "tenant_name": "Acme",
    }
    with time_machine.travel(expires + timedelta(seconds=1)):
        assert outcome(app.verify(token)) == (401, "token_expired")


def test_permissions_come_from_real_memberships_and_data_scopes(app, clerk, acme, sales, manager):
    east = make.department(acme, "East", sales)
    make.department(acme, "Finance")
    branch = make.tenant("branch", parent=acme, kind="store")
    make.member(branch, clerk)
    make.assignment(make.role(branch.default_application, "visitor"), clerk, tenant=branch)
    make.member(make.tenant("closed", is_active=False), clerk)

    def node(name, kind, granted=True, **children):
        return {"name": name, "type": kind, "granted": granted, "children": children}

    named = {"tenant_type": "company", "tenant_id": acme.uid.hex, "tenant_name": "Acme"}
    home = named | {"parent_tenant": {}, "role": "admin", "is_default": True}
    other = {"tenant_type": "store", "tenant_id": branch.uid.hex, "tenant_name": "Branch", "parent_tenant": named}
    assert app.permissions(app.signed_in()["token"]) == {
        "user": {"id": clerk.uid.hex, "name": "张三", "phone": PHONE, "role": "admin", "role_name": "管理员"},
        "current_tenant": home,
        "available_tenants": [home, other | {"role": "visitor", "is_default": False}],
        "department_scope": {"type": "department_and_below", "department_ids": [sales.uid.hex, east.uid.hex]},
        "available_modules": ["user", "report", "help"],
        "permission_tree": {
            "user": node("user", "menu", **{"user:add": node("user:add", "button")}),
            "audit": node("audit", "menu", False, **{"audit:read": node("audit:read", "api")}),
            "report": node("report", "api"),
            "help": node("help", "api"),
        },
    }


def test_refresh_gives_a_new_pair_and_logout_ends_both(app):
    first = app.signed_in()
    assert app.verify(first["refresh_token"]).status_code == 401
    assert app.call("post", "/auth/refresh", refresh_token=first["token"]).status_code == 401
    second = app.call("post", "/auth/refresh", refresh_token=first["refresh_token"]).json()
    assert second.keys() == {"token", "refresh_token", "expires_in"} and second["expires_in"] == 7200
    assert second["token"] != first["token"] and app.verify(second["token"]).status_code == 200
    assert app.call("post", "/auth/logout", second["token"]).json().keys() == {"message"}
    assert app.verify(second["token"]).status_code == 401
    assert app.call("post", "/auth/refresh", refresh_token=second["refresh_token"]).status_code == 401


def test_only_an_unused_login_code_of_that_phone_signs_in(app, acme):
    make.user(acme, "other", mobile="13800138001")
    assert outcome(app.login(app.code(kind="reset"))) == (400, "wrong_captcha")
    code = app.code()
    assert outcome(app.login(other_than(code))) == (400, "wrong_captcha")
    assert outcome(app.login(code, "13800138001")) == (400, "wrong_captcha")
    assert app.login(code).status_code == 200
    assert outcome(app.login(code)) == (400, "wrong_captcha")


def test_an_unknown_phone_gets_the_same_replies_and_no_message(app, settings):
    settings.CODE_GAP_SECONDS = 60

    def story(phone):
        asked = [app.call("get", "/auth/captcha", phone=phone) for _ in range(2)]
        guessed = [app.login("wrong", phone) for _ in range(7)]
        return [outcome(reply) for reply in asked], [reply.json() for reply in guessed], "Retry-After" in asked[1]

    known = story(PHONE)
    assert known[0] == [(200, None), (429, "too_many_requests")] and known[1][-1]["error"] == "locked"
    assert story("13900139000") == known
    assert len(app.outbox.lines()) == 1


def test_with_no_sender_the_api_says_so(app, settings):
    settings.SMS_OUTBOX = ""
    assert outcome(app.call("get", "/auth/captcha", phone=PHONE)) == (503, "sms_unavailable")


def test_the_headers_choose_the_tenant_and_application(outbox, clerk, acme):
    other = make.tenant("other")
    twin = make.user(other, "twin", mobile=PHONE)
    crm = make.application(acme, "crm", access_token_seconds=600)
    App(outbox).call("get", "/auth/captcha", phone=PHONE)
    assert outbox.lines() == []  # Two accounts have the number, and nothing says which is meant.
    for name in ("other", other.uid.hex):
        assert App(outbox, X_Tenant=name).signed_in()["user"]["user_id"] == twin.uid.hex
    reply = App(outbox, X_App="crm").signed_in()
    assert (reply["user"]["user_id"], reply["expires_in"]) == (clerk.uid.hex, 600)
    assert App(outbox, X_App=crm.code, X_Tenant="acme").verify(reply["token"]).status_code == 200
    assert App(outbox, X_App=other.default_application.code).verify(reply["token"]).status_code == 401
    assert App(outbox, X_Tenant="other").verify(reply["token"]).status_code == 403
    assert outcome(App(outbox, X_App="crm", X_Tenant="other").login()) == (403, "not_subscribed")
    for header in ("X_App", "X_Tenant"):
        assert App(outbox, **{header: "nowhere"}).call("get", "/auth/captcha", phone=PHONE).status_code == 400


def test_switching_tenant_needs_no_new_code_and_ends_the_old_session(app, clerk, acme):
    branch = make.tenant("branch")
    first = app.signed_in()
    assert outcome(app.switch(first, branch)) == (403, "not_a_member")
    make.member(branch, clerk)
    make.assignment(make.role(branch.default_application, "visitor", ["stock"]), clerk, tenant=branch)
    assert app.switch({"refresh_token": first["token"]}, branch).status_code == 401
    second = app.switch(first, branch).json()
    assert second["user"]["modules"] == ["stock"] and len(app.outbox.lines()) == 1
    assert app.permissions(second["token"])["current_tenant"]["tenant_name"] == "Branch"
    assert app.verify(first["token"]).status_code == app.switch(first, acme).status_code == 401
    make.change(Membership.objects.get(user=clerk, tenant=branch), is_active=False)
    assert app.verify(second["token"]).status_code == app.switch(second, acme).status_code == 401


@pytest.mark.parametrize("single_device", [False, True])
def test_a_named_application_switches_only_among_the_tenants_it_serves(outbox, clerk, acme, single_device):
    make.application(acme, "crm", single_device=single_device)
    branch, app = make.tenant("branch"), App(outbox, X_App="crm")
    make.member(branch, clerk)
    first = app.signed_in()
    assert len(app.permissions(first["token"])["available_tenants"]) == 1
    assert outcome(app.switch(first, branch)) == (403, "not_subscribed")
    subscribe(make.SYSTEM, "crm", "branch")
    assert len(app.permissions(first["token"])["available_tenants"]) == 2
    assert app.verify(app.switch(first, branch).json()["token"]).json()["tenant_name"] == "Branch"


def test_tokens_cross_doors_but_refresh_tokens_and_console_rights_do_not(app, clerk, shop):
    make.assignment(make.builtin("tenant_admin"), clerk)
    elsewhere = api_as(clerk, appCode=shop.code)
    assert app.verify(elsewhere.token).status_code == 200
    assert app.call("post", "/auth/refresh", refresh_token=elsewhere.refresh_token).status_code == 401
    assert app.switch({"refresh_token": elsewhere.refresh_token}, clerk.tenant).status_code == 401
    assert Api(app.signed_in()["token"]).get("/users").status == 403


def test_cors_is_open_to_the_applications_own_origins_only(outbox, clerk, acme, shop):
    make.change(shop, url="https://shop.example/home")
    make.application(acme, "crm", further_origins="https://crm.example")
    token = App(outbox).signed_in()["token"]

    def allowed(origin, method, path, token=""):
        return App(outbox, Origin=origin).call(method, path, token).get("Access-Control-Allow-Origin") == origin

    preflight = App(outbox, Origin="https://shop.example").client.options("/auth/login")
    assert preflight["Access-Control-Allow-Origin"] == "https://shop.example" and "Origin" in preflight["Vary"]
    assert "X-Tenant" in preflight["Access-Control-Allow-Headers"]
    assert allowed("https://shop.example", "get", "/me/permissions", token)
    assert allowed("https://shop.example", "get", "/me/permissions", "lapsed")
    assert not allowed("https://crm.example", "get", "/me/permissions", token)
    for stranger in ("https://shop.example.net", "http://shop.example", "https://hop.example", "null", "http://["):
        assert not allowed(stranger, "options", "/auth/login")


def test_bad_input_is_a_4xx_that_names_the_field(app):
    sound = {
        "/auth/login": {"phone": PHONE, "captcha": "123456", "login_type": "sms"},
        "/auth/refresh": {"refresh_token": "x"},
        "/auth/switch-tenant": {"refresh_token": app.signed_in()["refresh_token"], "tenant_id": "acme"},
    }
    for path, body in sound.items():
        for name in body:
            assert name in app.call("post", path, **body | {name: None}).json()["message"]
            assert {app.call("post", path, **body | {name: odd}).status_code for odd in ODD_VALUES} <= {400, 401}
        for raw in ("[]", "{", "null", ""):
            assert app.client.post(path, raw, content_type="application/json").status_code == 400
    assert "phone" in app.call("get", "/auth/captcha", phone="abc").json()["message"]
    assert app.client.head(f"/auth/captcha?phone={PHONE}").status_code == 405
    assert app.verify("").status_code == app.call("get", "/me/permissions", "a.b.c").status_code == 401
