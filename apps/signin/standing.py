"""Whether a user may be in an application right now. Asked at sign-in, and again at every use of a token.

`apiconfigs.tuned.callers` asks the same in one statement. A condition added here must be added there.
"""

from apps.accounts.models import Membership, User
from apps.applications.models import Admission, Application
from apps.core.scoping import unexpired
from apps.signin.errors import Reason, Refused
from apps.tenants.models import Tenant


def check_person(user: User, tenant: Tenant) -> Membership:
    if not user.is_active:
        raise Refused(Reason.USER_DISABLED)
    membership = (
        Membership.objects.filter(user=user, tenant=tenant, is_active=True).select_related("department").first()
    )
    if membership is None:
        raise Refused(Reason.NOT_A_MEMBER)
    for each in [tenant] if user.tenant_id == tenant.pk else [user.tenant, tenant]:
        if not each.is_active:
            raise Refused(Reason.TENANT_DISABLED)
        if each.has_expired:
            raise Refused(Reason.TENANT_EXPIRED)
    if user.is_service and not Application.objects.filter(service_account=user, is_active=True).exists():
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
