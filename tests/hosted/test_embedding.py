"""The user centre in an application's frame."""

import re

import pytest

from apps.applications.services import subscribe
from tests.support import make
from tests.support.clients import api_as, browser_as, form_of

URL = "/account/profile/?embed=crm&style=compact"


@pytest.fixture
def crm(acme):
    return make.application(acme, "crm", url="https://crm.example/home", account_framing="own_tenant")


def framers(response):
    ancestors = re.search(r"frame-ancestors ([^;]+)", response["Content-Security-Policy"])[1]
    assert ("X-Frame-Options" in response) == (ancestors == "'none'")
    return ancestors


def test_only_an_application_that_is_allowed_frames_it_and_only_from_its_origins(crm, clerk):
    client = browser_as(clerk)
    page = client.get(URL)
    assert framers(page) == "https://crm.example" and 'class="framed compact"' in page.text and "clerk" in page.text
    for url in ("/account/profile/", "/account/?embed=acme-main", "/account/?embed=nothing", "/login/?embed=crm"):
        assert framers(client.get(url)) == "'none'"
    make.change(crm, account_framing="nobody")
    assert client.get(URL).status_code == 403


def test_its_links_and_forms_stay_in_the_frame(crm, clerk):
    client = browser_as(clerk)
    assert 'href="/account/devices/?embed=crm&amp;style=compact" target="_self"' in client.get(URL).text
    assert client.post(URL, form_of(client, URL)).url == URL


def test_another_tenants_user_is_shown_only_if_a_platform_admin_says_so(crm, boss, admin):
    client, path = browser_as(make.user(make.tenant("globex"), "buyer")), f"/applications/{crm.pk}"
    subscribe(make.SYSTEM, "crm", "globex")
    assert "buyer" not in client.get(URL).text
    assert "Open in a new window" in client.post(URL, {"nickname": "x", "gender": "0"}).text
    assert api_as(boss).put(path, {"accountFraming": "everyone"}).status == 403
    assert admin.inside("acme").put(path, {"accountFraming": "everyone"}).status == 200
    assert "buyer" in client.get(URL).text


def test_signing_in_and_sensitive_changes_leave_the_frame(crm, client, clerk):
    for page in (client.get(URL), browser_as(clerk).get("/account/factors/add/?embed=crm")):
        assert "Open in a new window" in page.text and "<form" not in page.text
        assert framers(page) == "https://crm.example"
