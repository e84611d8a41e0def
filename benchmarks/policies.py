"""An application with rules, roles, users and tokens, written in bulk, and requests whose answers are known."""

import random
import secrets
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from django.db import connection, models, transaction
from django.utils import timezone
from psycopg2.extras import execute_values

from apps.accounts.models import Membership, User
from apps.apiconfigs.models import ALL, ApiConfig, Kind
from apps.applications.models import Application
from apps.audit.services import save
from apps.core.actor import Actor
from apps.core.keys import digest
from apps.rbac.models import Assignment, Permission, Role
from apps.signin.models import Session, Token
from apps.tenants.models import Tenant

ROLES_EACH, PERMISSIONS_EACH = 2, 10
REFUSED_SHARE = 0.1
TOKEN_BYTES = 330  # As long as one of the JWTs that a sign-in gives.


class Size(NamedTuple):
    rules: int
    users: int
    roles: int
    tokens: int


SMALL = Size(rules=100, users=1000, roles=10, tokens=1000)
LARGE = Size(rules=10_000, users=100_000, roles=1000, tokens=5000)


class Call(NamedTuple):
    token: str
    username: str
    method: str
    path: str  # It holds {n}.
    allowed: bool


@dataclass
class Policy:
    application: Application
    tokens: list[str]
    calls: list[Call]


def insert(model: Any, names: str, rows: Iterable[tuple[Any, ...]], **same: Any) -> list[int]:
    """Write rows of the named columns, past the ORM, and return their keys. The others are `same`, or the defaults."""
    sample, named = model(**same), names.split()
    fixed = [f for f in model._meta.fields if f.attname not in (*named, "uid") and not isinstance(f, models.AutoField)]
    usual = tuple(f.get_db_prep_save(getattr(sample, f.attname), connection) for f in fixed)
    with_uid = hasattr(sample, "uid")
    columns = [*named, *(f.column for f in fixed), *["uid"] * with_uid]
    values = [(*row, *usual, *[uuid.uuid4().hex] * with_uid) for row in rows]
    into = f"INSERT INTO {model._meta.db_table} ({', '.join(map(connection.ops.quote_name, columns))}) VALUES "  # noqa: S608
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            execute_values(cursor.cursor, into + "%s", values, page_size=2000)
        else:
            cursor.executemany(into + f"({', '.join(['%s'] * len(columns))})", values)
    return list(model.objects.order_by("-pk").values_list("pk", flat=True)[: len(values)])[::-1]


def _rule(number: int, kinds: tuple[Kind, ...]) -> tuple[str, str, str, str]:
    """A method, kind and pattern, and a path that this rule alone matches."""
    kind, base = kinds[number % len(kinds)], f"/api/v{number % 3}/area{number // 20}/thing{number}"
    pattern, path = {
        Kind.EXACT: (base, base),
        Kind.TEMPLATE: (f"{base}/{{id}}/parts", f"{base}/{{n}}/parts"),
        Kind.SUFFIX: (f".kind{number}", f"/files/{{n}}.kind{number}"),
        Kind.PREFIX: (f"{base}/", f"{base}/{{n}}"),
    }[kind]
    return ("GET", "POST", ALL)[number % 3], str(kind), pattern, path


@transaction.atomic
def build(
    code: str, size: Size, *, kinds: tuple[Kind, ...] = tuple(Kind), door: str = "api", **each_rule: Any
) -> Policy:
    """In the default tenant. Its users have no passwords, and their tokens are written straight into the store."""
    chance, tenant = random.Random(1), Tenant.default()  # noqa: S311
    application = save(Actor.system("benchmark"), Application(tenant=tenant, code=code, name=code))
    here = {"application": application, "tenant": tenant}

    codes = [f"p{number}" for number in range(max(size.rules // 5, 4 * PERMISSIONS_EACH))]
    permissions = insert(Permission, "code name", zip(codes, codes, strict=True), application=application)
    rules = [(*_rule(number, kinds), chance.randrange(len(codes))) for number in range(size.rules)]
    rows = ((method, kind, pattern, codes[needs]) for method, kind, pattern, _path, needs in rules)
    insert(ApiConfig, "method kind pattern permission_code", rows, application=application, **each_rule)
    roles = insert(Role, "code name", ((f"role{number}",) * 2 for number in range(size.roles)), **here)
    allows = {role: chance.sample(range(len(codes)), PERMISSIONS_EACH) for role in roles}
    insert(Role.allows.through, "role_id permission_id", ((r, permissions[p]) for r in roles for p in allows[r]))

    names = [f"{code}{number}" for number in range(size.users)]
    users = insert(User, "username username_key", zip(names, names, strict=True), tenant=tenant)
    insert(Membership, "user_id", zip(users), tenant=tenant)
    roles_of = {user: chance.sample(roles, ROLES_EACH) for user in users}
    insert(Assignment, "user_id role_id", ((user, role) for user in users for role in roles_of[user]), **here)

    active = chance.sample(list(zip(users, names, strict=True)), size.tokens)
    now, later = timezone.now(), timezone.now() + timedelta(days=1)
    sessions = insert(Session, "user_id", (each[:1] for each in active), door=door, expires_at=later, **here)
    tokens = [secrets.token_urlsafe(TOKEN_BYTES) for _session in sessions]
    stored = zip(map(digest, tokens), sessions, strict=True)
    insert(Token, "digest session_id", stored, kind=Token.Kind.ACCESS.value, issued_at=now, expires_at=later)

    varying = [rule for rule in rules if "{n}" in rule[3]]
    needing: dict[int, list[Any]] = {}
    for rule in varying:
        needing.setdefault(rule[4], []).append(rule)
    calls = []
    for token, (user, name) in zip(tokens, active, strict=True):
        held = {needs for role in roles_of[user] for needs in allows[role]}
        open_to_them = [rule for needs in sorted(held) for rule in needing.get(needs, ())]
        among = open_to_them if open_to_them and chance.random() > REFUSED_SHARE else varying
        method, _kind, _pattern, path, needs = chance.choice(among)
        calls.append(Call(token, name, "GET" if method == ALL else method, path, needs in held))
    return Policy(application, tokens, calls)
