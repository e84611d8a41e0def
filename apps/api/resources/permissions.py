from apps.api import listing
from apps.api.previews import PreviewedViewSet
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet, TreeViewSet
from apps.rbac.models import Category, Permission


class PermissionSerializer(RowSerializer):
    class Meta:
        model = Permission
        fields = (
            "name", "code", "kind", "parent", "path", "component", "icon", "sort_order", "is_active", "category",
            "description", "further_codes", "handler", "auto_load", "button_type", "begins_group", "hides_text",
            "application",
        )  # fmt: skip
        wire_names = {"kind": "type"}


class PermissionViewSet(PreviewedViewSet, TreeViewSet):
    prefix = "permissions"
    model = Permission
    serializer_class = PermissionSerializer
    lists_default_application = True
    filters = {
        "name": listing.contains("name"),
        "code": listing.contains("code"),
        "type": listing.number("kind"),
        "status": listing.flag("is_active"),
        "parentId": listing.reference("parent"),
        "categoryId": listing.reference("category"),
    }


class CategorySerializer(RowSerializer):
    class Meta:
        model = Category
        fields = ("name", "application")


class CategoryViewSet(RecordViewSet):
    prefix = "categories"
    model = Category
    serializer_class = CategorySerializer
    lists_default_application = True
    filters = {"name": listing.contains("name")}
