"""Every way of signing in, crossed with every reason to refuse. A new way joins with a module in `ways/`."""

import pkgutil
from contextlib import contextmanager
from datetime import timedelta
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.db import transaction
from django.utils import timezone

from apps.accounts.models import Membership
from apps.applications.services import subscribe
from apps.audit.models import SignInEntry
from apps.signin import lockout
from tests.signin import ways
from tests.support import make
from tests.support.factors import Authenticator

WAYS = [
    way
    for module in pkgutil.iter_modules(ways.__path__, f"{ways.__name__}.")
    for way in import_module(module.name).WAYS
]
each_way = pytest.mark.parametrize("way", WAYS, ids=lambda way: way.__name__)


def yesterday():
    return timezone.now() - timedelta(days=1)


REASONS = {
    "locked": lambda scene: [lockout.count_failure(scene.user) for _ in range(5)],
    "user_disabled": lambda scene: make.change(scene.user, is_active=False),
    "not_a_member": lambda scene: make.change(Membership.objects.get(user=scene.user), is_active=False),
    "tenant_disabled": lambda scene: make.change(scene.tenant, is_active=False),
    "tenant_expired": lambda scene: make.change(scene.tenant, expires_at=yesterday()),
    "application_disabled": lambda scene: make.change(scene.application, is_active=False),
    "not_subscribed": lambda scene: make.change(scene.subscription, expires_at=yesterday()),
    "not_admitted": lambda scene: make.change(scene.application, access="restricted"),
}


@pytest.fixture
def scene(request, way):
    """A user of one tenant, and another tenant's application to which it subscribes."""
    tenant = way.home() if hasattr(way, "home") else make.tenant("acme")
    application = make.application(make.tenant("vendor"), "crm", url="https://crm.example")
    subscription = subscribe(make.SYSTEM, "crm", tenant.code)
    user = make.user(tenant, "clerk", mobile="13800138000", email="clerk@acme.example")
    return SimpleNamespace(
        tenant=tenant, application=application, subscription=subscription, user=user, fixture=request.getfixturevalue
    )


@contextmanager
def afresh(way, scene, settings):
    """The door, and a credential that it gave. Whatever happens within is undone."""
    settings.REDIS_PREFIX += "+"
    with transaction.atomic():
        door = way(scene)
        token = door.sign_in()
        assert token and door.accepts(token)
        yield door, token
        transaction.set_rollback(True)
    for row in (scene.tenant, scene.application, scene.subscription, scene.user):
        row.refresh_from_db()


@each_way
def test_each_way_in_is_closed_by_each_reason(way, scene, settings):
    for reason in sorted(REASONS.keys() - set(getattr(way, "beyond_its_reach", ()))):
        with afresh(way, scene, settings) as (door, token):
            REASONS[reason](scene)
            assert not door.sign_in(), reason
            if reason not in getattr(way, "unlogged", ()):
                assert SignInEntry.objects.first().reason == reason
            # Someone else's wrong guesses must not end a session.
            assert door.accepts(token) == (reason == "locked"), reason


@pytest.mark.parametrize(
    "way",
    [way for way in WAYS if "second_factor_required" not in getattr(way, "beyond_its_reach", ())],
    ids=lambda way: way.__name__,
)
def test_each_way_in_is_closed_while_a_second_factor_is_missing(way, scene, settings):
    for cause in (lambda: make.change(scene.tenant, requires_second_factor=True), lambda: Authenticator(scene.user)):
        with afresh(way, scene, settings) as (door, _token):
            cause()
            newer = SignInEntry.objects.filter(pk__gt=SignInEntry.objects.first().pk)
            # The hosted login does not refuse but asks, and until it has an answer it gives nothing that is good.
            pending = door.sign_in()
            assert not pending or not door.accepts(pending)
            assert {entry.reason for entry in newer} <= {"second_factor_required"}
