"""Applies the guards to every row through which console rights can change."""

from typing import Any

from django.db.models import Q

from apps.accounts.models import Group, Invitation, Membership, User
from apps.applications.models import Application
from apps.audit.changes import Change, after, before
from apps.core.reach import Reach
from apps.rbac import guards
from apps.rbac.models import Assignment, DataScope, Role
from apps.tenants.models import Department, Tenant

CREDENTIALS = ("password", "username", "email", "mobile")
_WATCH = "may remove a platform admin"


def _watch(change: Change[Any]) -> None:
    """Have the whole change, cascades included, checked for leaving a platform admin."""
    while change.cause:
        change = change.cause
    change.notes[_WATCH] = True


@before(User)
def no_takeover(change: Change[User]) -> None:
    if change.before:
        becomes_them = change.touches(*CREDENTIALS)
        guards.require_not_stronger(change.actor, change.row, tenant_id=None if becomes_them else change.row.tenant_id)
        if change.touches("is_active") and not change.row.is_active:
            _watch(change)


@before(Application)
def deleting_an_application_deletes_its_service_account(change: Change[Application]) -> None:
    if change.deleting and (account := change.row.service_account):
        guards.require_not_stronger(change.actor, account)


@before(Membership)
def a_membership_before(change: Change[Membership]) -> None:
    membership = change.row
    held = guards.reaching(membership.user_id, membership.tenant_id)
    change.notes["held"] = list(held) if change.before else []
    if change.notes["held"]:
        guards.require_not_stronger(change.actor, membership.user, tenant_id=membership.tenant_id)
        _watch(change)


@after(Membership)
def a_membership_after(change: Change[Membership]) -> None:
    """Joining or leaving a group or department is being given, or relieved of, its assignments."""
    if change.deleting or not change.touches("groups", "departments"):
        return
    was, now = set(change.notes["held"]), set(guards.reaching(change.row.user_id, change.row.tenant_id))
    moved = change.touches("departments")
    follow = {a for a in now if moved and a.role and a.role.data_scope in (DataScope.SUBTREE, DataScope.DEPARTMENT)}
    guards.require_covers_assignments(change.actor, (was ^ now) | follow)
    if was != now:
        _watch(change)


@before(Invitation)
def an_invitation_gives_its_departments_roles(change: Change[Invitation]) -> None:
    if change.creating and (department := change.row.department):
        inherited = Q(department=department) | Q(department__in=department.ancestor_ids, includes_subtree=True)
        guards.require_covers_assignments(change.actor, guards.console_assignments().filter(inherited))


@before(Department)
def a_department_before(change: Change[Department]) -> None:
    if change.before and change.touches("parent", "kind", "is_active"):
        change.notes["above"] = set(change.before.ancestor_ids)
        _watch(change)


@after(Department)
def a_department_after(change: Change[Department]) -> None:
    """A move changes what the department's members inherit, and which subtree admins reach it."""
    if "above" not in change.notes:
        return
    department = change.row
    passed = change.notes["above"] ^ set(department.ancestor_ids)
    in_tenant = guards.console_assignments().filter(tenant=department.tenant_id)
    affected = set(in_tenant.filter(Q(department=department) | Q(department__in=passed, includes_subtree=True)))
    for assignment in affected:
        _guard_assignment(change, assignment)
    moved = Reach(departments=frozenset({department.pk}), subtrees=frozenset({department.pk}))
    for assignment in in_tenant.filter(role__data_scope=DataScope.SUBTREE) if passed else ():
        if guards.members_reached(assignment).filter(departments__in=passed).exists():
            guards.require_covers_role(change.actor, assignment.role, moved)


def _guard_assignment(change: Change[Any], assignment: Assignment) -> None:
    guards.require_covers_assignments(change.actor, [assignment])
    role = assignment.role
    if role and role.denies.exists():
        # A deny binds its holders wherever their rights reach, so they must not be stronger than the actor.
        for member in guards.members_reached(assignment).select_related("user"):
            guards.require_covers_grants(change.actor, member)
        _watch(change)
    if role and role.data_scope == DataScope.PLATFORM and change.before:
        _watch(change)


@before(Assignment)
def an_assignment_before(change: Change[Assignment]) -> None:
    if change.before and change.row.application.is_console:
        _guard_assignment(change, change.before)


@after(Assignment)
def an_assignment_after(change: Change[Assignment]) -> None:
    if not change.deleting and change.row.application.is_console:
        _guard_assignment(change, change.row)


def _guard_role(change: Change[Role], role: Role) -> None:
    guards.require_covers_role(change.actor, role)
    if not change.creating and not role.is_builtin and (change.actor.lasting_rights or role.denies.exists()):
        for assignment in role.assignments.all():
            _guard_assignment(change, assignment)


@before(Role)
def a_role_before(change: Change[Role]) -> None:
    if change.before and change.row.application.is_console:
        _guard_role(change, change.before)


@after(Role)
def a_role_after(change: Change[Role]) -> None:
    if not change.deleting and change.row.application.is_console:
        _guard_role(change, change.row)


@before(Tenant)
def a_tenant_before(change: Change[Tenant]) -> None:
    if change.before and change.touches("is_active", "expires_at"):
        _watch(change)


@after(Tenant, Department, User, Membership, Group, Role, Assignment)
def a_platform_admin_remains(change: Change[Any]) -> None:
    if change.notes.get(_WATCH):
        guards.require_a_platform_admin()
