"""Walks every viewset that the router knows. The sample data must hold a row of each model."""

import pytest

from apps.api.fields import Id
from apps.api.urls import router
from apps.api.viewsets import RecordViewSet, ScopedViewSet
from apps.console.demo import COMPANY
from apps.core.actor import permission_for
from apps.core.scoping import TENANT_ADMIN
from apps.rbac import catalog
from tests.support.clients import Api, api_as
from tests.support.walk import ODD_VALUES, cast_of, private_row, shared_sample

VIEWSETS = [view for _prefix, view, _name in router.registry if issubclass(view, ScopedViewSet)]
each_viewset = pytest.mark.parametrize("view", VIEWSETS, ids=lambda view: view.prefix)
sample = shared_sample


@pytest.fixture(scope="module")
def cast(sample, django_db_blocker):
    with django_db_blocker.unblock():
        return cast_of(sample, api_as)


@pytest.fixture
def admin(cast):
    return cast["admin"]


def routes(view, pk):
    """Every method and path of the viewset that the router serves."""
    for route in router.get_routes(view):
        path = "/" + route.url.format(prefix=view.prefix, lookup=pk, trailing_slash="").strip("^$")
        for method in router.get_method_map(view, route.mapping):
            if method in view.http_method_names:
                yield method.upper(), path, route.detail


def tenant_admin_may(view, action):
    return permission_for(view.model, action) in catalog.codes_of(TENANT_ADMIN)


@each_viewset
def test_each_route_serves_only_those_with_the_right_and_the_reach(view, sample, admin, cast):
    row = private_row(view.model, sample)
    stranger, insider, nobody = (cast[name] for name in ("stranger", "it.admin", "sales.east"))
    owner = insider if tenant_admin_may(view, "view") else admin.inside(COMPANY)
    shown = owner.get(f"/{view.prefix}/{row.pk}").data
    assert (shown["id"], shown["uid"]) == (row.pk, row.uid.hex)
    assert owner.get(f"/{view.prefix}/{row.uid.hex}/").data == shown

    for (method, path, detail), (_, missing, _) in zip(routes(view, row.pk), routes(view, 10**12), strict=True):
        assert Api().call(method, path, {}).outcome == (401, 20005), (method, path)
        assert nobody.call(method, path, {}).outcome == (403, 30001), (method, path)
        if detail:
            refused = stranger.call(method, path, {})
            assert refused.status in (403, 404) and refused.body == stranger.call(method, missing, {}).body, (
                method,
                path,
            )
    if tenant_admin_may(view, "view"):
        assert row.uid.hex not in str(stranger.get(f"/{view.prefix}?size=1000").data)
    assert owner.get(f"/{view.prefix}/{row.pk}").data == shown


@pytest.mark.parametrize(
    "view", [v for v in VIEWSETS if hasattr(v, "update") and "put" in v.http_method_names], ids=lambda v: v.prefix
)
def test_a_row_sent_back_as_read_is_unchanged(view, sample, admin):
    client, path = admin.inside(COMPANY), f"/{view.prefix}/{private_row(view.model, sample).pk}"
    shown = client.get(path).data
    assert client.put(path, shown).data == shown
    assert client.put(path, {}).data == shown


@each_viewset
def test_no_odd_value_in_a_filter_is_a_500(view, sample, admin):
    for text in ("%00", "9" * 30, "0001-01-01 00:00:00"):
        query = "&".join(f"{name}={text}" for name in view.filters)
        assert admin.get(f"/{view.prefix}?{query}").status in (200, 400), text


def writable_fields():
    """A field of each kind that any viewset writes, and every field of the kinds that only a service judges."""
    fields = {
        (type(field), field.allow_null, type(field) is Id and name): (view, name)
        for view in VIEWSETS
        if issubclass(view, RecordViewSet) and "put" in view.http_method_names
        for name, field in view.serializer_class().fields.items()
        if not field.read_only
    }
    return [pytest.param(*each, id=f"{each[0].prefix}-{each[1]}") for each in fields.values()]


@pytest.mark.parametrize(("view", "name"), writable_fields())
def test_no_odd_value_in_a_field_is_a_500(view, name, sample, admin):
    client, path = admin.inside(COMPANY), f"/{view.prefix}/{private_row(view.model, sample).pk}"
    for value in [None, 0, 2**40] if name.endswith("Id") and name != "leaderId" else [None, *ODD_VALUES]:
        assert client.put(path, {name: value}).status < 500, value
    assert client.post(f"/{view.prefix}", {}).status < 500
