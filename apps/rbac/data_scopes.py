"""Turns data scopes into reach: which departments, applications or people an assignment takes in."""

from collections.abc import Iterable
from functools import reduce
from operator import or_

from django.db.models import Q

from apps.core.reach import PLATFORM, Reach
from apps.rbac.grants import Grants
from apps.rbac.models import Assignment, DataScope
from apps.tenants.models import Department


def reach_of(assignment: Assignment, user_id: int, departments: Iterable[Department]) -> Reach:
    """How far the assignment reaches for a holder in these departments. A single permission reaches the tenant."""
    role = assignment.role
    match role.data_scope if role else DataScope.TENANT:
        case DataScope.PLATFORM:
            return PLATFORM
        case DataScope.TENANT:
            return Reach(whole_tenant=True)
        case DataScope.SUBTREE:
            below = [Q(lineage__startswith=department.lineage) for department in departments]
            ids = frozenset(Department.objects.filter(reduce(or_, below)).values_list("pk", flat=True) if below else ())
            return Reach(departments=ids, subtrees=ids)
        case DataScope.DEPARTMENT:
            return Reach(departments=frozenset(department.pk for department in departments))
        case DataScope.CHOSEN:
            return Reach(departments=frozenset(role.departments.values_list("pk", flat=True)))
        case DataScope.APPLICATIONS:
            return Reach(applications=frozenset(assignment.managed_applications.values_list("pk", flat=True)))
        case _:
            return Reach(users=frozenset({user_id}))


def data_scope_of(grants: Grants) -> tuple[DataScope, list[Department]]:
    """The widest data scope among the member's roles, and the departments that all their roles take in."""
    assignments = [route.assignment for route in grants.routes if route.assignment.role]
    reach = reduce(or_, (reach_of(row, grants.user_id, grants.departments) for row in assignments), Reach())
    departments = Department.objects.filter(tenant=grants.tenant_id)
    if reach.whole_tenant:
        return DataScope.TENANT, list(departments)
    scopes = {row.role.data_scope for row in assignments}
    widest = next(
        (s for s in (DataScope.CHOSEN, DataScope.SUBTREE, DataScope.DEPARTMENT) if s in scopes), DataScope.SELF
    )
    return widest, list(departments.filter(pk__in=reach.departments))
