from typing import Any

from apps.accounts.models import Membership, User
from apps.accounts.services import save_membership
from apps.api import listing
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet
from apps.core.errors import UnknownReference
from apps.tenants.models import Department


class MembershipSerializer(RowSerializer):
    class Meta:
        model = Membership
        fields = ("user", "is_active", "department", "departments", "groups", "tenant")
        wire_names = {"department": "deptId", "departments": "deptIds"}


class MembershipViewSet(RecordViewSet):
    prefix = "memberships"
    model = Membership
    serializer_class = MembershipSerializer
    filters = {
        "userId": listing.number("user"),
        "deptId": listing.reference("departments"),
        "groupId": listing.number("groups"),
        "status": listing.flag("is_active"),
    }

    def write(self, row: Membership, extras: dict[str, Any], **relations: Any) -> None:
        if row.department_id and row.department_id != getattr(row, "loaded", {}).get("department_id"):
            self.named(Department, [row.department_id], "department")
        # A platform admin may bring in a user whom this tenant cannot see yet.
        actor = self.actor.unconfined() if row.pk is None else self.actor
        if row.pk is None and not User.objects.nameable_by(actor).filter(pk=row.user_id).exists():
            raise UnknownReference(User, "user")
        save_membership(actor, row, **relations)
