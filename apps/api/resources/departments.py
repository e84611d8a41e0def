from collections.abc import Callable, Hashable

from django.http import HttpResponse
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from apps.api import listing
from apps.api.previews import PreviewedViewSet
from apps.api.serializers import RowSerializer
from apps.api.viewsets import TreeViewSet
from apps.core.actor import permission_for
from apps.core.shelf import Shelf
from apps.tenants.models import Department

MOST_TREE_BYTES = 8_000_000


def _rendered(asked: Hashable, answer: Callable[[], Response]) -> bytes:
    return JSONRenderer().render(answer().data)


# A tree of thousands is read far more often than it changes, and each change to a department revises its tenant.
_trees = Shelf(_rendered, most=MOST_TREE_BYTES, weigh=lambda body: len(body) + 10_000)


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
        body = _trees.get(asked, self.tenant.revision, super().tree_reply)
        return HttpResponse(body, content_type="application/json")
