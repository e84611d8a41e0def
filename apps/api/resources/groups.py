from typing import Any

from apps.accounts.models import Group, Membership, User
from apps.accounts.services import set_members
from apps.api import listing
from apps.api.fields import Ids
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet


class GroupSerializer(RowSerializer):
    userIds = Ids(source="user_ids", help_text="Its members. A list of groups leaves them out: see `/users?groupId=`.")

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
        """A group may hold a whole tenant, so its members are read only for one group, and only their ids."""
        if args and not kwargs.get("many"):
            members = Membership.objects.reached_by(self.actor).filter(groups=args[0])
            args[0].user_ids = list(members.values_list("user", flat=True))
        return super().get_serializer(*args, **kwargs)

    def write(self, row: Group, extras: dict[str, Any], **relations: Any) -> None:
        super().write(row, extras)
        if "user_ids" in extras:
            set_members(self.actor, row, self.named(User, extras["user_ids"], "members"))
