from typing import Any

from django.db.models import Prefetch, QuerySet

from apps.accounts.models import Group, Membership, User
from apps.accounts.services import set_members
from apps.api import listing
from apps.api.fields import Ids
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet


class GroupSerializer(RowSerializer):
    userIds = Ids(source="user_ids", help_text="Its members.")

    class Meta:
        model = Group
        fields = ("name", "description", "tenant")
        wire_names = {"members": "userIds"}

    def to_representation(self, instance: Any) -> dict[str, Any]:
        instance.user_ids = [row.user_id for row in getattr(instance, "members", ())]
        return super().to_representation(instance)


class GroupViewSet(RecordViewSet):
    prefix = "groups"
    model = Group
    serializer_class = GroupSerializer
    filters = {"name": listing.contains("name")}

    def get_queryset(self) -> QuerySet[Group]:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows
        return rows.prefetch_related(Prefetch("memberships", Membership.objects.reached_by(self.actor), "members"))

    def write(self, row: Group, extras: dict[str, Any], **relations: Any) -> None:
        super().write(row, extras)
        if "user_ids" in extras:
            set_members(self.actor, row, self.named(User, extras["user_ids"], "members"))
