from typing import Any

from django.contrib import admin
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from apps.audit.admin.differences import differences, kind_of
from apps.audit.models import ChangeEntry, SignInEntry
from apps.core.admin import ScopedAdmin


@admin.register(ChangeEntry)
class ChangeEntryAdmin(ScopedAdmin):
    list_display = ("at", "actor_name", "what", "kind", "label", "fields_changed", "door", "address", "tenant")
    list_filter = ("at", "action", "tenant", "application")
    search_fields = ("label", "actor_name", "=address", "=door", "=model")
    fields = (
        "at",
        "actor_name",
        "door",
        "address",
        "tenant",
        "what",
        "kind",
        "label",
        "object_id",
        "table",
        "sequence",
    )

    @admin.display(description=_("action"))
    def what(self, entry: ChangeEntry) -> str:
        return entry.event or entry.get_action_display()

    @admin.display(description=_("kind"))
    def kind(self, entry: ChangeEntry) -> str:
        return kind_of(entry)

    @admin.display(description=_("changed fields"))
    def fields_changed(self, entry: ChangeEntry) -> str:
        updated = entry.action == ChangeEntry.Action.UPDATE
        return ", ".join(label for label, _old, _new in differences(entry)) if updated else ""

    @admin.display(description=_("differences"))
    def table(self, entry: ChangeEntry) -> str:
        return render_to_string("admin/hufu/differences.html", {"rows": differences(entry)})

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        return self.fields


@admin.register(SignInEntry)
class SignInEntryAdmin(ScopedAdmin):
    list_display = ("at", "username", "succeeded", "reason", "application", "tenant", "door", "method", "address")
    list_filter = ("at", "succeeded", "tenant", "application")
    search_fields = ("username", "=address", "=reason", "=door")
    fields = (*list_display, "user_agent")
