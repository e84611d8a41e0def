from django.utils.translation import gettext as _

from apps.accounts.models import Membership, User
from apps.audit.changes import Change, after, before
from apps.audit.services import save
from apps.core.errors import Conflict, Forbidden, InUse
from apps.tenants.models import Department


@after(User)
def a_user_is_a_member_of_their_home_tenant(change: Change[User]) -> None:
    if change.creating and not change.row.memberships.exists():
        save(change.actor.elevated(), Membership(tenant=change.row.tenant, user=change.row))


@before(Membership)
def joining_another_tenant_takes_consent(change: Change[Membership]) -> None:
    if change.creating and not change.row.is_home and not change.actor.reach(change.permission).platform:
        raise Forbidden.on("user", _("A user of another tenant joins by invitation, or through a platform admin."))


@before(Membership)
def the_home_membership_stays(change: Change[Membership]) -> None:
    if change.deleting and change.cause is None and change.row.is_home:
        raise Conflict(_("A user cannot leave their home tenant. Disable or delete the user instead."))


@after(Membership)
def a_former_member_leads_nothing(change: Change[Membership]) -> None:
    if change.deleting:
        for department in Department.objects.filter(tenant=change.row.tenant_id, leader=change.row.user_id):
            department.leader = None
            save(change.actor.elevated(), department)


@before(Department)
def a_department_with_members_stays(change: Change[Department]) -> None:
    if change.deleting and change.row.memberships.exists():
        raise InUse(_("“%(row)s” still has members. Move them to another department first.") % {"row": change.row})
