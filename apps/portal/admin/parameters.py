from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from apps.audit.admin import AuditedAdmin, Extra
from apps.audit.admin.forms import ServiceForm
from apps.core.actor import Actor
from apps.portal import parameters
from apps.portal.admin.onboarding import workbench
from apps.portal.models import Parameter


class TenantByCode(Extra):
    """An owner cannot list the tenants that it serves. `ParameterAdmin.write` saves it."""

    renamed = {"for_tenant": "tenant_code"}

    def fields(self, actor: Actor, row: Parameter | None) -> dict[str, forms.Field]:
        hint = _("Leave it empty for the value that applies to every tenant without one of its own.")
        field = forms.CharField(label=_("Tenant code"), max_length=50, required=False, help_text=hint)
        return {} if row else {"tenant_code": field}

    def save(self, actor: Actor, row: Parameter, form: ServiceForm) -> None:
        pass


@admin.register(Parameter)
class ParameterAdmin(AuditedAdmin):
    list_display = ("key", "application", "for_tenant", "updated_at")
    list_filter = ("application",)
    search_fields = ("key",)
    extras = (TenantByCode(),)
    links = (lambda request, row: workbench(request, row.application),)

    def own_fieldsets(self, request: Any, row: Any) -> list[Any]:
        # A value may be a secret, which is not for someone who only reads.
        value = ("value",) if row is None or self.has_change_permission(request, row) else ()
        return [(None, {"fields": ("application", *(("for_tenant",) if row else ()), "key", *value)})]

    def write(self, actor: Actor, row: Parameter, form: ServiceForm, **relations: Any) -> None:
        if row.pk is None:
            row.for_tenant = parameters.tenant_named(form.cleaned_data["tenant_code"])
        super().write(actor, row, form, **relations)
