from apps.core.admin.base import ScopedAdmin, indented
from apps.core.admin.panels import Panel

__all__ = ["Panel", "ScopedAdmin", "indented"]
