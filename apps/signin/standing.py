"""Whether a user may be in an application right now. Asked at sign-in, and again at every use of a token.

`apiconfigs.tuned.callers` asks the same in one statement. A condition added here must be added there.
"""

from apps.accounts.models import Membership, User
from apps.applications.models import Admission, Application
from apps.core.prepared import Statement
from apps.core.scoping import unexpired
from apps.signin.errors import Reason, Refused
from apps.tenants.models import Tenant

# Programs sign in far more often than people do, and through the ORM this is half the cost of their sign-in.
_SERVICE = Statement("""
SELECT m.id, m.department_id, a.is_active
FROM accounts_membership m LEFT JOIN applications_application a ON a.service_account_id = m.user_id
WHERE m.user_id = $1 AND m.tenant_id = $2 AND m.is_active
""")


def _service_membership(user: User, tenant: Tenant) -> tuple[Membership | None, bool]:
    """With whether the account's own application is active. The row's other fields load when they are read."""
    for pk, department_id, is_active in _SERVICE(user.pk, tenant.pk):
        return Membership.from_db("default", ["id", "department_id"], [pk, department_id]), bool(is_active)
    return None, False


def check_person(user: User, tenant: Tenant) -> Membership:
    if not user.is_active:
        raise Refused(Reason.USER_DISABLED)
    if user.is_service:
        membership, has_application = _service_membership(user, tenant)
    else:
        members = Membership.objects.filter(user=user, tenant=tenant, is_active=True)
        membership, has_application = members.select_related("department").first(), True
    if membership is None:
        raise Refused(Reason.NOT_A_MEMBER)
    for each in [tenant] if user.tenant_id == tenant.pk else [user.tenant, tenant]:
        if not each.is_active:
            raise Refused(Reason.TENANT_DISABLED)
        if each.has_expired:
            raise Refused(Reason.TENANT_EXPIRED)
    if not has_application:
        raise Refused(Reason.APPLICATION_DISABLED)
    return membership


def check_application(user: User, tenant: Tenant, application: Application, *, admitted: bool = False) -> None:
    """`admitted` vouches for an admission that is not on record."""
    owner = tenant if application.tenant_id == tenant.pk else application.tenant
    if not application.is_active or not owner.is_active or owner.has_expired:
        raise Refused(Reason.APPLICATION_DISABLED)
    if not application.serves(tenant.pk, people=not user.is_service):
        raise Refused(Reason.NOT_SUBSCRIBED)
    if application.is_restricted and not admitted and application.service_account_id != user.pk:
        if not Admission.objects.filter(unexpired(), application=application, user=user, tenant=tenant).exists():
            raise Refused(Reason.NOT_ADMITTED)
