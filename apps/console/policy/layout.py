"""Which rows and which of their columns a policy holds. Only what is listed here can reach the file."""

from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from apps.apiconfigs.models import ApiConfig
from apps.applications.models import Application
from apps.core.actor import Actor, permission_for
from apps.core.errors import Conflict, Forbidden
from apps.rbac.models import Category, Permission, Role

COLUMNS: dict[Any, tuple[str, ...]] = {
    Permission: (
        "code", "name", "kind", "description", "is_active", "sort_order", "further_codes", "path", "component", "icon",
        "handler", "auto_load", "button_type", "begins_group", "hides_text",
    ),
    Role: ("code", "name", "description", "is_active", "data_scope", "requires_second_factor"),
    ApiConfig: (
        "method", "kind", "pattern", "name", "access", "permission_code", "description", "is_active", "is_limited",
        "limit_gap", "limit_most", "limit_cycle", "limit_by", "limit_per_path", "limit_message", "annotations",
    ),
}  # fmt: skip
PERMISSION_KINDS = {kind.name.lower(): kind.value for kind in Permission.Kind}


def rows_of(application: Application, model: Any) -> QuerySet[Any]:
    """A subscriber's own roles are no part of the owner's policy."""
    rows = model.objects.filter(application=application)
    return rows.filter(Q(tenant=None) | Q(tenant=application.tenant_id)) if model is Role else rows


def may_read(actor: Actor, application: Application) -> bool:
    """A part of a policy would read as an order to delete the rest, so it takes the sight of all of it."""
    reaches = (actor.reach(permission_for(model, "view")) for model in (Category, *COLUMNS))
    return all(Application.objects.within(reach.owning()).filter(pk=application.pk).exists() for reach in reaches)


def require_may_read(actor: Actor, application: Application) -> None:
    if application.is_console:
        raise Conflict(_("The console's permissions are built in, so it has no policy file."))
    if not may_read(actor, application):
        raise Forbidden(_("A policy is for the administrators of the application's owner."))
