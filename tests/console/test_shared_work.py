"""Several operators, and several tenants, work on the same people."""

from datetime import timedelta

from django.utils import timezone

from apps.accounts.models import Group, User
from apps.applications.services import subscribe
from apps.audit.services import delete
from apps.core.admin.panels import admin_url
from tests.support import make
from tests.support.clients import api_as, browser_as, errors_of, form_of


def test_a_stale_form_does_not_bring_back_a_revoked_role_or_drop_a_new_member(acme, shop, boss, clerk):
    given, team = make.assignment(make.role(shop, "reader"), clerk), make.group(acme, "Team")
    client, urls = browser_as(boss), [admin_url(User, "change", clerk.pk), admin_url(Group, "change", team.pk)]
    opened = {url: form_of(client, url) for url in urls}
    delete(make.SYSTEM, given)
    assert api_as(boss).put(f"/groups/{team.pk}", {"userIds": [clerk.pk]}).data
    for url, form in opened.items():
        assert "after you opened it" in str(errors_of(client.post(url, form)))
    assert not clerk.assignments.exists() and team.memberships.exists()


def test_a_role_of_a_lapsed_subscription_survives_editing_the_user(boss, clerk):
    vendor = make.tenant("vendor").default_application
    subscription = subscribe(make.SYSTEM, vendor.code, "acme")
    role = make.assignment(make.role(vendor, "shared", tenant=None), clerk).role
    make.change(subscription, owner_agreed=False)
    client, path = api_as(boss), f"/users/{clerk.pk}"
    assert client.put(path, client.get(path).data | {"nickname": "C"}).data["roleIds"] == [role.pk]
    assert client.put(path, {"roleIds": []}).data["roleIds"] == []


def test_the_log_tells_another_tenants_admin_from_a_namesake(admin, boss, clerk):
    client = api_as(boss)
    assert admin.inside("acme").put(f"/users/{clerk.pk}", {"nickname": "A"}).data
    assert client.put(f"/users/{clerk.pk}", {"nickname": "B"}).data
    assert [entry["actorName"] for entry in client.get("/change-logs?size=2").data["list"]] == ["boss", "admin@default"]


def test_a_choice_tells_a_guest_from_a_namesake(acme, boss, clerk):
    make.member(acme, make.user(make.tenant("other"), "clerk"))
    query = {"app_label": "rbac", "model_name": "assignment", "field_name": "user", "term": "clerk"}
    found = browser_as(boss).get("/admin/autocomplete/", query).json()["results"]
    assert [choice["text"] for choice in found] == ["clerk", "clerk · @other"]


def test_a_time_sent_back_as_it_was_shown_is_no_change(boss):
    vendor = make.tenant("vendor").default_application
    end = (timezone.now() + timedelta(days=30)).replace(microsecond=5)
    client, path = api_as(boss), f"/subscriptions/{subscribe(make.SYSTEM, vendor.code, 'acme', expires_at=end).pk}"
    assert client.put(path, client.get(path).data | {"subscriberAgreed": False}).data["subscriberAgreed"] is False
