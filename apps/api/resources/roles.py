from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from apps.api import listing
from apps.api.previews import PreviewedViewSet
from apps.api.serializers import RowSerializer
from apps.core.errors import Invalid
from apps.rbac.models import Role


class RoleSerializer(RowSerializer):
    shared = serializers.BooleanField(required=False, help_text="For every tenant that the application serves.")

    class Meta:
        model = Role
        fields = (
            "name", "code", "description", "is_active", "allows", "denies", "data_scope", "departments", "is_builtin",
            "requires_second_factor", "application", "tenant",
        )  # fmt: skip
        wire_names = {"allows": "permissionIds", "denies": "deniedPermissionIds", "departments": "deptIds"}

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(instance) | {"shared": instance.tenant_id is None}


class RoleViewSet(PreviewedViewSet):
    prefix = "roles"
    model = Role
    serializer_class = RoleSerializer
    lists_default_application = True
    filters = {"name": listing.contains("name"), "code": listing.contains("code"), "status": listing.flag("is_active")}

    def write(self, row: Role, extras: dict[str, Any], **relations: Any) -> None:
        if row.pk is None and extras.get("shared"):
            row.tenant = None
        if extras.get("shared", row.tenant_id is None) != (row.tenant_id is None):
            raise Invalid.on("shared", _("This cannot be changed after creation."))
        super().write(row, extras, **relations)
