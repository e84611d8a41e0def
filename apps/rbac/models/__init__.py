from apps.rbac.models.assignments import Assignment
from apps.rbac.models.permissions import Category, Permission
from apps.rbac.models.roles import DataScope, Role

__all__ = ["Assignment", "Category", "DataScope", "Permission", "Role"]
