from typing import Any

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


class GroupViewSet(RecordViewSet):
    prefix = "groups"
    model = Group
    serializer_class = GroupSerializer
    filters = {"name": listing.contains("name")}

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        """Reads the members' ids alone, since a group may hold a whole tenant."""
        if args:
            groups = {group.pk: group for group in (args[0] if kwargs.get("many") else args[:1])}
            for group in groups.values():
                group.user_ids = []
            members = Membership.objects.reached_by(self.actor).filter(groups__in=list(groups))
            for group_id, user_id in members.values_list("groups", "user"):
                groups[group_id].user_ids.append(user_id)
        return super().get_serializer(*args, **kwargs)

    def write(self, row: Group, extras: dict[str, Any], **relations: Any) -> None:
        super().write(row, extras)
        if "user_ids" in extras:
            set_members(self.actor, row, self.named(User, extras["user_ids"], "members"))
