"""An application's permissions as a tree of tick boxes."""

from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _

from apps.applications.models import Application
from apps.core.actor import Actor
from apps.core.admin.choices import RowsField
from apps.core.trees import nest
from apps.rbac import catalog
from apps.rbac.models import Permission


class PermissionTree(forms.CheckboxSelectMultiple):
    choices: Any

    class Media:
        js = ("hufu/tree.js",)

    def __init__(self, in_console: bool) -> None:
        super().__init__()
        self.in_console = in_console

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        ticked = {str(pk) for pk in value or ()}

        def branch(nodes: list[dict[str, Any]]) -> str:
            return format_html("<ul>{}</ul>", format_html_join("", "<li>{}{}</li>", map(item, nodes))) if nodes else ""

        def item(node: dict[str, Any]) -> tuple[str, str]:
            row = node["row"]
            box = format_html(
                '<label><input type="checkbox" name="{}" value="{}"{}> {} <code>{}</code></label>',
                name,
                row.pk,
                " checked" if str(row.pk) in ticked else "",
                catalog.display_name(row, in_console=self.in_console),
                row.code,
            )
            return box, branch(node["children"])

        roots = nest(self.choices.queryset.all(), lambda row: {"row": row})
        content = branch(roots) or _("The application has no permissions yet.")
        return format_html(
            '<div class="permission-tree" data-all="{}" data-none="{}">{}</div>', _("all"), _("none"), content
        )


def permission_field(actor: Actor, application: Application, plain: forms.Field) -> forms.Field:
    rows = Permission.objects.nameable_by(actor).filter(application=application)
    return RowsField(rows, required=False, label=plain.label, widget=PermissionTree(application.is_console))
