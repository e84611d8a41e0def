"""A whole installation's worth of rows, written in bulk: tenants, departments, people, their sessions and the logs."""

import random
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.utils import timezone

from apps.accounts import passwords
from apps.accounts.models import Group, Membership, User
from apps.apiconfigs.models import AccessEntry
from apps.applications.models import Application
from apps.audit.models import ChangeEntry, SignInEntry
from apps.audit.services import save
from apps.core.actor import Actor
from apps.core.scoping import TENANT_ADMIN
from apps.rbac.models import Assignment, Permission, Role
from apps.signin.models import Session, Token
from apps.tenants.models import Department, Tenant
from benchmarks.policies import insert

PASSWORD = "a bench of many seats"  # noqa: S105
ROLES, PERMISSIONS, BRANCHING = 5, 10, 8  # In each tenant's application; and the children of a department.
SURNAMES = ("王", "李", "张", "刘", "陈", "Smith ", "Garcia ", "Okafor ")


class Size(NamedTuple):
    tenants: int
    users: int
    departments: int
    accesses: int

    def divided_by(self, divisor: int) -> "Size":
        return Size(*(max(count // divisor, 2) for count in self))


FULL = Size(tenants=1000, users=100_000, departments=5000, accesses=5_000_000)


@dataclass(frozen=True)
class People:
    """Who signs in, and whom the searches look for."""

    tenant: str = "t0"
    application: str = "app0"
    admin: str = "user000000"
    small_tenant: str = "t1"
    small_tenants_admin: str = "user000001"
    member: str = "user000014"


def _spread(count: int, tenants: int) -> list[int]:
    """For each row its tenant's place. Every other row is the first tenant's."""
    return [number // 2 % (tenants - 1) + 1 if number % 2 else 0 for number in range(count)]


def _departments(size: Size, tenants: list[int]) -> list[list[int]]:
    places = _spread(size.departments, size.tenants)
    rows = ((tenants[place], f"Department {number}") for number, place in enumerate(places))
    trees: list[list[Department]] = [[] for _tenant in tenants]
    for place, pk in zip(places, insert(Department, "tenant_id name", rows), strict=True):
        tree, node = trees[place], Department(pk=pk)
        node.parent = tree[(len(tree) - 1) // BRANCHING] if tree else None
        node.lineage = (node.parent.lineage if node.parent else "") + node.step()
        tree.append(node)
    Department.objects.bulk_update([node for tree in trees for node in tree], ["parent", "lineage"], 200)
    return [[node.pk for node in tree] for tree in trees]


def _applications(tenants: list[int]) -> tuple[list[int], list[list[int]]]:
    """One for each tenant, and its roles."""
    codes = [f"app{place}" for place in range(len(tenants))]
    applications = insert(Application, "tenant_id code name", zip(tenants, codes, codes, strict=True))
    for tenant, application in zip(tenants, applications, strict=True):
        Tenant.objects.filter(pk=tenant).update(default_application=application)
    rows = ((application, f"p{n}", f"Permission {n}") for application in applications for n in range(PERMISSIONS))
    permissions = insert(Permission, "application_id code name", rows)
    nodes = [Permission(pk=pk, lineage=Permission(pk=pk).step()) for pk in permissions]
    Permission.objects.bulk_update(nodes, ["lineage"], 200)
    owned = zip(tenants, applications, strict=True)
    named = ((*owner, f"r{n}", f"Role {n}") for owner in owned for n in range(ROLES))
    roles = insert(Role, "tenant_id application_id code name", named)
    allowed = ((roles[place * ROLES // PERMISSIONS], pk) for place, pk in enumerate(permissions))
    insert(Role.allows.through, "role_id permission_id", allowed)
    return applications, [roles[start : start + ROLES] for start in range(0, len(roles), ROLES)]


def _log(model: Any, count: int, memberships: list[int], columns: dict[str, str], /, **same: Any) -> None:
    """Rows over the past 25 days, made in the database. `columns` are SQL over row `i`, its user `u` and tenant `t`."""
    step = 25 * 86400 / count
    if connection.vendor == "postgresql":
        uid, at = "lpad(to_hex(i), 32, '0')::uuid", f"now() - make_interval(secs => ({count} - i) * {step})"
    else:
        uid, at = "printf('%%032x', i)", f"datetime('now', ((i - {count}) * {step}) || ' seconds')"
    columns = {"uid": uid, "at": at, "tenant_id": "t.id", "address": "'192.0.2.' || (i %% 250)", **columns}
    sample = model(**same)
    rest = [f for f in model._meta.fields if f.column not in (*columns, "id")]
    values = [f.get_db_prep_save(getattr(sample, f.attname), connection) for f in rest]
    names = ", ".join(map(connection.ops.quote_name, (*columns, *(f.column for f in rest))))
    with connection.cursor() as cursor:
        for start in range(0, count, 100_000):
            cursor.execute(
                f"""WITH RECURSIVE n(i) AS (
                  SELECT CAST({start + 1} AS bigint)
                  UNION ALL SELECT i + 1 FROM n WHERE i < {min(start + 100_000, count)})
                INSERT INTO {model._meta.db_table} ({names})
                SELECT {", ".join([*columns.values(), *["%s"] * len(rest)])}
                FROM n JOIN accounts_membership m ON m.id = {memberships[0]} + i * 7919 %% {len(memberships)}
                JOIN accounts_user u ON u.id = m.user_id JOIN tenants_tenant t ON t.id = m.tenant_id ORDER BY i""",  # noqa: S608
                values,
            )


def _logs(size: Size, memberships: list[int]) -> None:
    """The change log's entries are not chained, so `verify_audit` would refuse this data."""
    caller = {"user_id": "u.id", "username": "u.username", "application_id": "t.default_application_id"}
    accessed = {**caller, "path": "'/orders/' || i", "status": "CASE i %% 20 WHEN 0 THEN 403 ELSE 200 END"}
    accessed["outcome"] = "CASE i %% 20 WHEN 0 THEN 'not_permitted' ELSE 'permitted' END"
    _log(AccessEntry, size.accesses, memberships, accessed, door="gateway", method="GET")
    _log(SignInEntry, 5 * size.users, memberships, caller, door="api", method="pwd", succeeded=True)
    changed = {"sequence": "1000 + i", "object_id": "u.id", "object_uid": "u.uid", "label": "u.username"}
    same = {"door": "api", "action": "update", "model": "accounts.user", "actor_name": "admin"}
    _log(ChangeEntry, 3 * size.users, memberships, changed, **same)


def build(size: Size) -> None:
    """One tenant has half of the users and departments. Each user has a department, group, role and session."""
    chance, later = random.Random(1), timezone.now() + timedelta(days=1)  # noqa: S311
    with transaction.atomic():
        tenants = insert(Tenant, "code name", ((f"t{n}", f"Tenant {n}") for n in range(size.tenants)))
        departments, (applications, roles) = _departments(size, tenants), _applications(tenants)
        groups = insert(Group, "tenant_id", zip(tenants), name="Staff")

        places = _spread(size.users, size.tenants)
        rows = (
            (tenants[place], *[f"user{n:06}"] * 2, *[f"user{n:06}@t{place}.example"] * 2, f"138{n:08}", f"+86138{n:08}")
            for n, place in enumerate(places)
        )
        named = ((*row, f"{chance.choice(SURNAMES)}{chr(0x4E00 + chance.randrange(3000))}") for row in rows)
        columns = "tenant_id username username_key email email_key mobile mobile_key real_name"
        users = insert(User, columns, named, password=passwords.hash_for(User(), PASSWORD))
        people = list(zip(users, places, strict=True))

        main = [chance.choice(departments[place]) for place in places]
        rows = ((user, tenants[place], home) for (user, place), home in zip(people, main, strict=True))
        memberships = insert(Membership, "user_id tenant_id department_id", rows)
        insert(Membership.departments.through, "membership_id department_id", zip(memberships, main, strict=True))
        grouped = zip(memberships, (groups[place] for place in places), strict=True)
        insert(Membership.groups.through, "membership_id group_id", grouped)

        rows = ((user, tenants[place], applications[place], chance.choice(roles[place])) for user, place in people)
        insert(Assignment, "user_id tenant_id application_id role_id", rows)
        rows = ((user, tenants[place], applications[place]) for user, place in people)
        sessions = insert(
            Session, "user_id tenant_id application_id", rows, door="api", methods="pwd", expires_at=later
        )
        for kind in (Token.Kind.ACCESS.value, Token.Kind.REFRESH.value):
            rows = ((chance.randbytes(32).hex(), session) for session in sessions)
            insert(Token, "digest session_id", rows, kind=kind, issued_at=timezone.now(), expires_at=later)

        role = Role.objects.get(is_builtin=True, code=TENANT_ADMIN)
        for user in User.objects.filter(pk__in=users[:2]):
            save(Actor.system("benchmark"), Assignment(role=role, user=user))
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    _logs(size, memberships)
