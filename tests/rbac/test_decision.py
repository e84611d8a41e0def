from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.applications.services import subscribe
from apps.rbac.models import Permission
from tests.support import make
from tests.support.clients import api_as


@pytest.fixture
def reader(shop):
    return make.role(shop, "reader", ["read", "export"])


def reasons(client, *codes, **further):
    results = client.post("/authz/check", {"permissions": codes, **further}).data["results"]
    return [each["reason"] for each in results]


def test_one_or_many_codes_are_checked_and_a_deny_beats_an_allow(acme, shop, clerk, reader):
    make.assignment(reader, clerk)
    make.assignment(make.role(shop, "careful", denies=["export"]), make.group(acme, "Interns", clerk))
    client = api_as(clerk, appCode=shop.code)
    assert client.holds("read") and not client.holds("export")
    assert reasons(client, "read", "export", "other") == ["allowed", "denied", "not_granted"]
    assert client.post("/authz/check", {"permissions": ["read", "other"]}).data["allowed"] is False
    assert client.post("/authz/check", {"permissions": []}).code == 10001


@pytest.mark.parametrize("subtree", [False, True])
def test_a_department_passes_a_role_down_only_when_asked_to(acme, reader, subtree):
    top = make.department(acme, "Top")
    above = make.user(acme, "above", department=top)
    below = make.user(acme, "below", department=make.department(acme, "Below", top))
    make.assignment(reader, top, includes_subtree=subtree)
    assert (api_as(above).holds("read"), api_as(below).holds("read")) == (True, subtree)


def test_an_assignment_ends_on_its_date(clerk, reader):
    make.assignment(reader, clerk, expires_at=timezone.now() + timedelta(minutes=5))
    client = api_as(clerk)
    assert client.holds("read")
    with time_machine.travel(timezone.now() + timedelta(minutes=6)):
        assert not client.holds("read")


def test_disabling_a_role_or_permission_takes_it_away_at_once(shop, clerk, reader):
    make.assignment(reader, clerk)
    make.assignment(make.permission(shop, "single", further_codes="api.a, api.b"), clerk)
    client = api_as(clerk)
    assert client.get("/me/permissions").data["permissions"] == ["api.a", "api.b", "export", "read", "single"]
    make.change(reader, is_active=False)
    make.change(Permission.objects.get(code="single"), is_active=False)
    assert client.get("/me/permissions").data["permissions"] == []


def test_a_token_answers_for_its_own_application_alone(acme, shop, clerk):
    crm = make.application(acme, "crm")
    make.assignment(make.role(crm, "reader", ["read"]), clerk)
    console, at_shop = api_as(clerk), api_as(clerk, appCode=shop.code)
    assert console.holds("read", appCode="crm") and not console.holds("read") and not at_shop.holds("read")
    assert at_shop.post("/authz/check", {"permission": "read", "appCode": "crm"}).code == 30001
    make.change(crm, access="restricted")
    assert not console.holds("read", appCode="crm")


def test_a_subscriptions_cap_limits_even_a_shared_role(shop):
    shared = make.role(shop, "reader", ["read", "export"], tenant=None)
    partner = make.tenant("partner")
    guest, admin = make.user(partner, "guest"), api_as(make.operator(partner, "chief"))
    subscribe(make.SYSTEM, shop.code, "partner", is_capped=True, permissions=shop.permissions.filter(code="read"))
    make.assignment(shared, guest)
    assert reasons(api_as(guest, appCode=shop.code), "read", "export") == ["allowed", "capped"]
    body = {"appCode": shop.code, "name": "own", "code": "own", "permissionIds": [p.pk for p in shared.allows.all()]}
    assert "export" in admin.post("/roles", body).errors["permissionIds"][0]


def test_a_role_counts_only_in_the_tenant_it_was_given_in(acme, clerk):
    other, everywhere = make.tenant("other"), make.application(acme, "hub", serves_all=True)
    make.member(other, clerk)
    make.assignment(make.role(everywhere, "reader", ["read"], tenant=None), clerk, tenant=other)
    assert api_as(clerk, appCode="hub", tenantCode="other").holds("read")
    assert not api_as(clerk, appCode="hub").holds("read")


def test_menus_come_with_their_parents_and_the_data_scope_with_its_departments(acme, shop):
    sales = make.department(acme, "Sales")
    east, user = make.department(acme, "East", sales), make.user(acme, "seller", department=sales)
    system = make.permission(shop, "system", kind=1)
    for order, code in enumerate(("roles", "users", "hidden")):
        make.permission(shop, code, system, kind=1, sort_order=-order)
    make.assignment(make.role(shop, "r", ["users", "roles"], data_scope="department_and_below"), user)
    client = api_as(user)
    (top,) = client.get("/me/menus").data
    assert (top["code"], [child["code"] for child in top["children"]]) == ("system", ["users", "roles"])
    held = client.get("/me/permissions").data
    assert (held["dataScope"], held["deptIds"]) == ("department_and_below", [sales.pk, east.pk])


def test_has_perm_asks_the_same_decision(boss, clerk, root):
    assert boss.has_perm("accounts.change_user", clerk)
    assert not boss.has_perm("accounts.change_user", root) and not clerk.has_perm("accounts.change_user")
