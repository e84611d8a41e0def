"""Console rights: what someone's grants in the `console` application let them administer."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import lru_cache, partial
from typing import Any

from django.utils import timezone

from apps.accounts.models import User
from apps.applications.models import Application
from apps.core.actor import Actor, Origin
from apps.core.reach import PLATFORM, Reach
from apps.rbac.data_scopes import reach_of
from apps.rbac.grants import Grants, Route, grants_of
from apps.tenants.models import Department, Tenant

Rights = dict[str, Reach]

# An application admin has to choose whom to assign, though people are no part of an application.
BROWSE = "accounts.browse_user"
_BROWSED = (BROWSE, "accounts.view_user", "accounts.view_group", "tenants.view_department")


def confer(rights: Rights, codes: Iterable[str], reach: Reach) -> Rights:
    """Add `codes` at `reach` to `rights`."""
    browsed = [(code, PLATFORM if reach.platform else Reach(whole_tenant=True)) for code in _BROWSED]
    for code in codes:
        for given, extent in browsed if code == BROWSE else [(code, reach)]:
            rights[given] = rights[given] | extent if given in rights else extent
    return rights


def console_rights(user_id: int, tenant_id: int, department_id: int | None) -> Rights:
    return _rights_by(grants_of(user_id, tenant_id, Application.console().pk, department_id))


def _lasting(grants: Grants, end: datetime | None) -> Rights:
    def lasts(route: Route) -> bool:
        return route.assignment.expires_at is None or (end is not None and end <= route.assignment.expires_at)

    return _rights_by(grants, lasts)


def _rights_by(grants: Grants, counts: Callable[[Route], bool] = bool) -> Rights:
    rights: Rights = {}
    for route in filter(counts, grants.routes):
        codes = [right.code for right in route.allows & grants.held]
        confer(rights, codes, reach_of(route.assignment, grants.user_id, grants.departments))
    denied = {right.code for right in grants.denied}
    return {code: reach for code, reach in rights.items() if reach and code not in denied}


@lru_cache(maxsize=256)
def _remembered(user_id: int, tenant_id: int, console_id: int, department_id: int | None, revisions: Any) -> Any:
    grants = grants_of(user_id, tenant_id, console_id, department_id)
    return grants, _rights_by(grants)


def actor_for(
    user: User,
    tenant_id: int,
    origin: Origin,
    *,
    department: Department | None = None,
    session_id: int | None = None,
    administers: bool = True,
    fresh: tuple[Tenant, Application] | None = None,
) -> Actor:
    """`fresh` is the tenant and the console if they, and the user, were read just now and outside any write.

    Their revisions then vouch for rights that were worked out earlier.
    """
    grants = Grants(user.pk, tenant_id)
    rights: Rights = {}
    if administers:
        console = fresh[1] if fresh else Application.console()
        where = (user.pk, tenant_id, console.pk, department.pk if department else None)
        if fresh:
            grants, rights = _remembered(*where, (user.revision, fresh[0].revision, console.revision))
        if not fresh or (grants.valid_until and grants.valid_until <= timezone.now()):
            grants = grants_of(*where)
            rights = _rights_by(grants)
    return Actor(
        origin,
        name=user.name_in(tenant_id),
        name_in=user.name_in,
        user_id=user.pk,
        user_uid=user.uid,
        tenant_id=tenant_id,
        department_uid=department.uid if department else None,
        session_id=session_id,
        rights=rights,
        lasting_rights=partial(_lasting, grants) if grants.valid_until else None,
    )
