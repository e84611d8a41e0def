from django.http import HttpResponse

from apps.api import listing
from apps.api.department_trees import trees
from apps.api.previews import PreviewedViewSet
from apps.api.serializers import RowSerializer
from apps.api.viewsets import TreeViewSet
from apps.core.actor import permission_for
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

    def tree_reply(self) -> HttpResponse:
        asked = (self.actor.reach(permission_for(Department, "view")), self.request.META.get("QUERY_STRING", ""))
        body = trees.get(
            asked,
            self.tenant.revision,  # Each change to a department revises its tenant.
            lambda: self.filter_queryset(self.get_queryset()),
            self.get_serializer().to_representation,
        )
        return HttpResponse(body, content_type="application/json")
