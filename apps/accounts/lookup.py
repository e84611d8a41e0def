"""Which account a sign-in means."""

from django.db.models import Case, Q, QuerySet, When
from django.db.models.functions import Lower

from apps.accounts import identifiers
from apps.accounts.models import User
from apps.core.compiled import Compiled
from apps.tenants.models import DEFAULT_TENANT, SELF_REGISTERED, Tenant


@Compiled
def _by_username(tenant_code: str, key: str) -> QuerySet[User]:
    people = User.objects.filter(kind=User.Kind.PERSON, username_key=key).select_related("tenant").order_by()
    return people.alias(home=Lower("tenant__code")).filter(home=tenant_code)


def candidates(name: str, *, tenant: Tenant | None, among: QuerySet[Tenant] | None = None) -> list[User]:
    """The people that a username, `username@tenant`, e-mail address or phone number could mean. One is a match."""
    key = identifiers.name_key(name)
    if found := _by_username(tenant.code.lower() if tenant else DEFAULT_TENANT, key):  # What `matching` tries first.
        return found
    email, phone = identifiers.email_key(name), identifiers.phone_key(name)
    ways = [Q(username_key=key)]
    local, at, code = key.rpartition("@")
    if at and "." not in code:
        ways.append(Q(username_key=local, tenant__code__iexact=code))
    if email:
        ways.append(Q(email_key=email) & ~Q(email_key=""))
    if phone:
        ways.append(by_phone(phone))
    return matching(ways, tenant=tenant, among=among)


def by_phone(e164: str) -> Q:
    return Q(mobile_key=e164) & ~Q(mobile_key="")  # The second half lets the database use the partial index.


def matching(ways: list[Q], *, tenant: Tenant | None, among: QuerySet[Tenant] | None = None) -> list[User]:
    """The named tenant's own user, else its guest. With none named: the default tenant's, else those of `among`.

    Two are returned when there are several.
    """
    people = User.objects.filter(kind=User.Kind.PERSON).select_related("tenant").order_by()
    if tenant:
        circles = [Q(tenant=tenant), Q(memberships__tenant=tenant)]
    else:
        circles = [Q(tenant__code=DEFAULT_TENANT), Q() if among is None else Q(memberships__tenant__in=among)]
    # Nobody gets in another's way by registering their name.
    last = Case(When(tenant__kind=SELF_REGISTERED, then=True), default=False)
    for circle in circles:
        for way in ways:
            if found := list(people.filter(circle, way).distinct().order_by(last)[:2]):
                return [user for user in found if user.tenant.kind != SELF_REGISTERED] or found
    return []
