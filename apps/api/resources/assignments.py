from apps.api import listing
from apps.api.previews import PreviewedViewSet
from apps.api.serializers import RowSerializer
from apps.rbac.models import Assignment


class AssignmentSerializer(RowSerializer):
    class Meta:
        model = Assignment
        fields = (
            "role", "permission", "user", "group", "department", "includes_subtree", "expires_at",
            "managed_applications", "application", "tenant",
        )  # fmt: skip
        wire_names = {"department": "deptId"}


class AssignmentViewSet(PreviewedViewSet):
    prefix = "assignments"
    model = Assignment
    serializer_class = AssignmentSerializer
    filters = {
        "roleId": listing.number("role"),
        "permissionId": listing.number("permission"),
        "userId": listing.number("user"),
        "groupId": listing.number("group"),
        "deptId": listing.number("department"),
    }
