from django.contrib import admin

from apps.apiconfigs.models import AccessEntry, ApiConfig
from apps.audit.admin import AuditedAdmin
from apps.core.admin import ScopedAdmin


@admin.register(ApiConfig)
class ApiConfigAdmin(AuditedAdmin):
    list_display = ("pattern", "method", "kind", "access", "permission_code", "is_active", "application")
    list_filter = ("application", "kind", "access")
    search_fields = ("name", "pattern", "permission_code")
    fields = ("application", "name", "method", "kind", "pattern", "access", "permission_code", "is_active")


@admin.register(AccessEntry)
class AccessEntryAdmin(ScopedAdmin):
    list_display = fields = ("at", "username", "method", "path", "status", "outcome", "application", "address")
    list_filter = ("at", "outcome", "application")
    search_fields = ("username", "path", "=address")
