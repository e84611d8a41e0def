from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from apps.audit.admin import AuditedAdmin, Extra
from apps.audit.admin.forms import ServiceForm
from apps.core.actor import Actor


class Secret(Extra):
    """The secret is typed in, and never shown again."""

    renamed = {"secret": "new_secret"}

    def __init__(self, explanation: Any) -> None:
        self.explanation = explanation

    def fields(self, actor: Actor, row: Any) -> dict[str, forms.Field]:
        kept = _("Leave it empty to keep the present one.") if row and row.secret else ""
        field = forms.CharField(
            label=_("Secret"),
            required=False,
            widget=forms.PasswordInput({"autocomplete": "new-password", "class": "vTextField"}),
            help_text=f"{self.explanation} {kept}",
        )
        return {"new_secret": field}

    def save(self, actor: Actor, row: Any, form: ServiceForm) -> None:
        """`OfferedAdmin.write` has saved it with the row, which is not valid without it."""


class OfferedAdmin(AuditedAdmin):
    offer = (_("Tenants"), {"fields": ("serves_all", "tenants")})

    def write(self, actor: Actor, row: Any, form: ServiceForm, **relations: Any) -> None:
        row.secret = form.cleaned_data.get("new_secret") or row.secret
        super().write(actor, row, form, **relations)

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).prefetch_related("tenants")

    @admin.display(description=_("offered to"))
    def offered(self, row: Any) -> Any:
        return _("All tenants") if row.serves_all else ", ".join(map(str, row.tenants.all())) or _("No tenant")
