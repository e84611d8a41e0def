"""One company against another, over every route that is registered, so that a new one cannot go untested."""

import pytest
from django.contrib import admin as django_admin
from django.urls import reverse

from apps.accounts.models import Membership
from apps.api.urls import router
from apps.api.viewsets import ScopedViewSet
from apps.audit.models import ChangeEntry
from apps.core.admin.panels import admin_url
from apps.portal import urls
from apps.portal.models import ApplicationRequest, OfferRequest
from tests.api.test_walk import routes
from tests.portal.support import Company, request_fields
from tests.support import make
from tests.support.clients import api_as

MARK = "rival"  # In every name of the other company's.


@pytest.fixture
def theirs(portal, admin, boss, shop):
    """A company with a row of everything, and an application that serves all tenants."""
    company = Company(MARK, admin)
    application, of = company.application(f"{MARK}-app", audience="all"), {"appCode": f"{MARK}-app"}
    for path, body in [
        ("/application-requests", request_fields(f"{MARK}-next")),
        ("/invitations", {"note": MARK}),
        ("/redirect-uris", {**of, "uri": f"https://{MARK}.example/cb"}),
        ("/parameters", {**of, "key": MARK, "value": MARK}),
        ("/api-configs", {**of, "pattern": f"/{MARK}", "permissionCode": MARK}),
        ("/subscriptions", {**of, "tenantCode": "acme"}),
        ("/offers", {**of, "name": MARK, "permissionCode": MARK}),
    ]:
        made = company.api.post(path, body).data
    assert api_as(boss).post("/offer-requests", {"offerId": made["id"], "purpose": MARK, "callerCode": shop.code}).data
    company.api.put(f"/offers/{made['id']}", {"status": 0})
    make.assignment(
        make.role(application, MARK, [f"{MARK}:read"], tenant=None), company.user, tenant=application.tenant
    )
    assert api_as(make.user(boss.tenant, f"{MARK}.visitor")).post("/me/access-requests", of).data
    company.app = application
    return company


def rows_of(model, company):
    """The newest of the company's rows."""
    rows = [row for row in model.objects.all() if row.owner_tenant_id == company.id]
    return rows[-1:]


def test_no_api_route_shows_or_changes_another_companys_rows(theirs, south):
    south.application("trucks", audience="all")
    entries, tried = ChangeEntry.objects.count(), 0
    for view in (view for _prefix, view, _name in router.registry if issubclass(view, ScopedViewSet)):
        for query in ("", "&appCode=trucks", f"&appCode={theirs.app.code}"):
            assert MARK not in str(south.api.get(f"/{view.prefix}?size=1000{query}").body).lower(), view.prefix
        for row in rows_of(view.model, theirs):
            for (method, path, detail), (_, missing, _) in zip(routes(view, row.pk), routes(view, 10**12), strict=True):
                if detail:
                    tried += 1
                    assert south.api.call(method, path, {}).body == south.api.call(method, missing, {}).body, path
    of = {"appCode": theirs.app.code}
    for path in ("/parameters", "/offers", "/redirect-uris", "/roles", "/permissions"):
        assert (
            south.api.post(path, {**of, "key": "k", "name": "n", "code": "c", "uri": "https://x.example"}).status == 400
        )
    assert south.api.get(f"/application-users?appCode={theirs.app.code}").status == 400
    assert south.api.post("/portal/admins", {"userId": theirs.user.pk}).status == 400
    assert south.api.inside(MARK).get("/applications").status == 403 and south.api.get("/catalogue").data["total"] == 0
    assert tried > 40 and ChangeEntry.objects.count() == entries


def test_no_admin_page_shows_another_companys_rows(theirs, south):
    south.application("trucks", audience="all")
    tab, opened = south.browser(), 0
    assert MARK not in tab.get("/admin/").text.lower()
    for model in django_admin.site._registry:
        page = tab.get(admin_url(model, "changelist"))
        if page.status_code == 200:
            opened += 1
            assert MARK not in " ".join(map(str, page.context["cl"].root_queryset)).lower(), model
        for row in rows_of(model, theirs):
            assert tab.get(admin_url(model, "change", row.pk)).status_code in (302, 403, 404), model
    assert opened > 10


def test_no_portal_page_shows_or_changes_another_companys_rows(theirs, south):
    south.application("trucks")
    own, tab, member = theirs.browser(), south.browser(), Membership.objects.get(tenant=theirs.id, user=theirs.user)
    ids = {
        "request": ApplicationRequest.objects.get(status="pending"),
        "offer": theirs.app.offers.get(),
        "person": member,
    }
    entries = ChangeEntry.objects.count()
    for pattern in (pattern for pattern in urls.urlpatterns if pattern.pattern.converters):
        values = {"code": theirs.app.code, "pk": getattr(ids.get(pattern.name), "pk", 0)}
        url = reverse(f"portal:{pattern.name}", kwargs={name: values[name] for name in pattern.pattern.converters})
        assert own.get(url).status_code == (404 if pattern.name == "offer" else 200), url
        assert tab.get(url).status_code == tab.post(url, {"do": "save"}).status_code == 404, url
    for url, button, row in [
        ("/portal/company/", "remove", member),
        ("/portal/company/", "appoint", member),
        ("/portal/company/", "revoke", own.get("/portal/company/").context["invitations"][0]),
        ("/portal/apps/trucks/", "remove", theirs.app.redirect_uris.get()),
        ("/portal/apps/trucks/parameters/", "remove", theirs.app.parameters.get()),
        (f"/portal/apps/trucks/people/{member.pk}/", "save", member),
        ("/portal/", "withdraw", OfferRequest.objects.get()),
    ]:
        assert tab.post(url, {"do": button, "id": row.pk}).status_code == 404, url
    assert ChangeEntry.objects.count() == entries
