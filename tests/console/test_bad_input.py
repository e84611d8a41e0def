"""Whatever is typed into an admin address or form, the answer is a page."""

from apps.accounts.models import User
from apps.applications.models import Application
from apps.core.admin.panels import admin_url
from apps.rbac.models import Assignment, Role
from tests.support.clients import browser_as, errors_of, submit

HUGE = "9" * 30


def test_a_malformed_id_is_an_error_beside_its_field(shop, boss):
    client = browser_as(boss)
    for junk in ("abc", HUGE):
        page = submit(client, admin_url(User, "add"), username="new", department=junk, roles=[junk])
        assert {*errors_of(page)} == {"department", "roles"}
    page = submit(client, admin_url(Role, "add", application=shop.pk), name="R", code="r", allows=[HUGE])
    assert [*errors_of(page)] == ["allows"]


def test_a_malformed_address_is_ignored_or_refused(boss):
    client = browser_as(boss)
    expected = {
        admin_url(User, "add", roles="abc", department=HUGE): 200,
        admin_url(Assignment, "add", expires_at="soon"): 200,
        admin_url(Application, "add", icon="no picture"): 200,
        admin_url(Assignment, "changelist", expires_at__gte="2030-01-01 00:00:00+08:00"): 200,
        admin_url(Assignment, "changelist", expires_at__gte="0001-01-01 00:00:00+14:00"): 400,
        admin_url(User, "changelist", q="a " * 1200): 400,
        "/admin/autocomplete/?app_label=accounts&model_name=user&field_name=sessions": 403,
    }
    assert {url: client.get(url).status_code for url in expected} == expected
