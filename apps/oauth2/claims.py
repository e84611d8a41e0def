"""What a client is told about a person, scope by scope."""

from collections.abc import Collection
from typing import Any

from apps.accounts.models import User
from apps.signin import sessions
from apps.signin.models import Session

BY_SCOPE = {
    "profile": ("name", "nickname", "preferred_username", "picture", "gender", "updated_at"),
    "email": ("email", "email_verified"),
    "phone": ("phone_number", "phone_number_verified"),
    "address": ("address",),
    "tenant": ("tenant", "tenant_id", "tenant_name", "department", "department_id"),
    "roles": ("roles",),
    "permissions": ("permissions",),
}
_GENDERS = {User.Gender.MALE.value: "male", User.Gender.FEMALE.value: "female"}


def username_in(session: Session) -> str:
    return session.user.name_in(session.application.tenant_id if session.application else session.tenant_id)


def identity(session: Session, scopes: Collection[str]) -> dict[str, Any]:
    """The claims whose size has a bound, which ID tokens carry too. One with no value is left out."""
    user, tenant = session.user, session.tenant
    department = session.department if "tenant" in scopes else None
    values = {
        "name": user.display_name,
        "nickname": user.nickname,
        "preferred_username": username_in(session),
        "picture": user.avatar,
        "gender": _GENDERS.get(user.gender),
        "updated_at": int(user.updated_at.timestamp()),
        # Any tenant's admin can type in any address or number, so an application must not link accounts by them.
        "email": user.email if user.email_key else None,
        "email_verified": False if user.email_key else None,
        "phone_number": user.mobile_key,
        "phone_number_verified": False if user.mobile_key else None,
        "address": {"formatted": user.address} if user.address else None,
        "tenant": tenant.code,
        "tenant_id": tenant.uid.hex,
        "tenant_name": tenant.name,
        "department": department and department.name,
        "department_id": department and department.uid.hex,
    }
    wanted = [name for scope in scopes for name in BY_SCOPE.get(scope, ())]
    return {"sub": user.uid.hex} | {name: values[name] for name in wanted if values.get(name) not in (None, "")}


def userinfo(session: Session, scopes: Collection[str]) -> dict[str, Any]:
    claims = identity(session, scopes)
    if "roles" in scopes or "permissions" in scopes:
        grants = sessions.grants_in(session)
        lists = {"roles": {role.code for role in grants.roles}, "permissions": grants.codes}
        claims |= {name: sorted(codes) for name, codes in lists.items() if name in scopes}
    return claims
