"""Console rights: what someone's grants in the `console` application let them administer."""

from collections.abc import Iterable

from apps.accounts.models import User
from apps.applications.models import Application
from apps.core.actor import Actor, Origin
from apps.core.reach import PLATFORM, Reach
from apps.rbac.data_scopes import reach_of
from apps.rbac.grants import grants_of
from apps.tenants.models import Department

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


def console_rights(user_id: int, tenant_id: int, department_id: int | None, console_id: int | None = None) -> Rights:
    grants = grants_of(user_id, tenant_id, console_id or Application.console().pk, department_id)
    rights: Rights = {}
    for route in grants.routes:
        codes = [right.code for right in route.allows & grants.held]
        confer(rights, codes, reach_of(route.assignment, user_id, grants.departments))
    denied = {right.code for right in grants.denied}
    return {code: reach for code, reach in rights.items() if reach and code not in denied}


def actor_for(
    user: User,
    tenant_id: int,
    origin: Origin,
    *,
    department: Department | None = None,
    session_id: int | None = None,
    administers: bool = True,
) -> Actor:
    return Actor(
        origin,
        name=user.name_in(tenant_id),
        user_id=user.pk,
        user_uid=user.uid,
        tenant_id=tenant_id,
        department_uid=department.uid if department else None,
        session_id=session_id,
        rights=console_rights(user.pk, tenant_id, department.pk if department else None) if administers else {},
    )
