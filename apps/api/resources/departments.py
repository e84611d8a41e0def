from apps.api import listing
from apps.api.previews import PreviewedViewSet
from apps.api.serializers import RowSerializer
from apps.api.viewsets import TreeViewSet
from apps.tenants.models import Department


class DepartmentSerializer(RowSerializer):
    class Meta:
        model = Department
        fields = (
            "name", "code", "parent", "leader", "sort_order", "is_active", "kind", "phone", "area_code",
            "description", "tenant",
        )  # fmt: skip
        wire_names = {"kind": "type"}


class DepartmentViewSet(PreviewedViewSet, TreeViewSet):
    prefix = "departments"
    model = Department
    serializer_class = DepartmentSerializer
    filters = {
        "name": listing.contains("name"),
        "code": listing.contains("code"),
        "type": listing.equals("kind"),
        "status": listing.flag("is_active"),
        "parentId": listing.reference("parent"),
    }
