from typing import Any

from rest_framework import serializers

from apps.accounts.models import Invitation
from apps.accounts.services import invite
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet


class InvitationSerializer(RowSerializer):
    code = serializers.CharField(read_only=True, help_text="Given only in the reply that creates the invitation.")

    class Meta:
        model = Invitation
        fields = ("note", "department", "expires_at", "uses_left", "tenant")
        wire_names = {"department": "deptId"}


class InvitationViewSet(RecordViewSet):
    prefix = "invitations"
    model = Invitation
    serializer_class = InvitationSerializer
    http_method_names = ["get", "head", "post", "delete"]

    def write(self, row: Invitation, extras: dict[str, Any], **relations: Any) -> None:
        invite(self.actor, row)

    def shown(self, row: Invitation) -> dict[str, Any]:
        return self.get_serializer(row).data
