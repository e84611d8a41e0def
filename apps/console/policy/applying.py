"""Makes an application's rows what a policy says, through the write path."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from apps.apiconfigs.models import ApiConfig, Kind
from apps.applications.models import Application
from apps.audit.admin.differences import differences, kind_of
from apps.audit.services import delete, save, writing
from apps.console.policy.layout import COLUMNS, require_may_read, rows_of
from apps.console.policy.parsing import Item, Policy, fault
from apps.console.questions import effects
from apps.console.sheets import names
from apps.core.actor import Actor
from apps.core.errors import Invalid
from apps.rbac.models import Category, Permission, Role

_LISTED = {model._meta.label_lower for model in (Application, Category, *COLUMNS)}


@dataclass(frozen=True)
class Edit:
    action: str  # create, update or delete.
    kind: str
    label: str
    fields: list[tuple[str, str, str]]  # Label, before and after.


@dataclass(frozen=True)
class Plan:
    edits: list[Edit]
    effect: effects.Effect


def plan(actor: Actor, application: Application, policy: Policy) -> Plan:
    """What `apply` would do. Nothing is kept."""
    effect = effects.preview(actor, lambda: apply(actor, application, policy))
    edits = [
        Edit(entry.action, kind_of(entry), entry.label, differences(entry) if entry.action == "update" else [])
        for entry in effect.entries
        if entry.model in _LISTED
    ]
    return Plan(edits, effect)


def apply(actor: Actor, application: Application, policy: Policy) -> None:
    """All of it or none. What a section of the file leaves out is deleted."""
    with writing():
        application = Application.objects.get(pk=application.pk)
        require_may_read(actor, application)
        if policy.uses_shared_rules not in (None, application.uses_shared_rules):
            application.uses_shared_rules = bool(policy.uses_shared_rules)
            save(actor, application)
        categories = {row.name: row for row in rows_of(application, Category)}
        for name in policy.categories or ():
            categories[name] = categories.get(name) or save(actor, Category(application=application, name=name))
        kept_categories = _kept(categories, policy.categories)

        permissions = {row.code: row for row in rows_of(application, Permission)}
        codes = None if policy.permissions is None else [item.values["code"] for item in policy.permissions]
        for item in policy.permissions or ():
            row = permissions.setdefault(item.values["code"], Permission(application=application))
            with _at(item):
                category = (
                    _named(kept_categories, name, Category).pk if (name := item.more.get("category", "")) else None
                )
                parent = permissions[item.more["parent"]].pk if item.more["parent"] else None
                _put(actor, row, item.values | {"category_id": category, "parent_id": parent})
        kept_permissions = _kept(permissions, codes)

        if policy.roles is not None:
            _roles(actor, application, policy.roles, kept_permissions)
        if policy.api_configs is not None:
            _rules(actor, application, policy.api_configs)
        for row in rows_of(application, Permission).order_by("-lineage"):
            if row.code not in kept_permissions:
                delete(actor, row)
        for name in categories.keys() - kept_categories.keys():
            delete(actor, categories[name])


def _kept(rows: dict[str, Any], listed: list[str] | None) -> dict[str, Any]:
    return rows if listed is None else {key: rows[key] for key in listed}


@contextmanager
def _at(item: Item) -> Iterator[None]:
    try:
        yield
    except Invalid as error:
        causes = " ".join(f"{name}: {' '.join(texts)}" for name, texts in error.fields.items())
        raise fault(item.line, causes or error.message) from error


def _named(rows: dict[str, Any], name: str, model: Any) -> Any:
    if name not in rows:
        raise Invalid(_("The policy has no %(model)s “%(name)s”.") % {"model": model._meta.verbose_name, "name": name})
    return rows[name]


def _put(actor: Actor, row: Any, values: dict[str, Any], **relations: Any) -> None:
    same = row.pk and all(getattr(row, name) == value for name, value in values.items())
    if not (same and all(set(getattr(row, name).all()) == set(rows) for name, rows in relations.items())):
        for name, value in values.items():
            setattr(row, name, value)
        save(actor, row, **relations)


def _roles(actor: Actor, application: Application, items: list[Item], permissions: dict[str, Permission]) -> None:
    roles = {row.code: row for row in rows_of(application, Role).prefetch_related("allows", "denies", "departments")}
    departments = names.departments(actor, application.tenant)
    for item in items:
        tenant_id = None if item.more.get("shared") else application.tenant_id
        role = roles.pop(item.values["code"], None) or Role(application=application, tenant_id=tenant_id)
        with _at(item):
            if role.tenant_id != tenant_id:
                raise Invalid.on("shared", _("This cannot be changed after creation."))
            sets = {n: [_named(permissions, c, Permission) for c in item.more.get(n, ())] for n in ("allows", "denies")}
            chosen = [departments.find(name) for name in item.more.get("departments", ())]
            _put(actor, role, item.values, departments=chosen, **sets)
    for role in roles.values():
        delete(actor, role)


def _rules(actor: Actor, application: Application, items: list[Item]) -> None:
    rules = {(row.method, row.kind, row.pattern): row for row in rows_of(application, ApiConfig)}
    latest: dict[tuple[Any, ...], int] = {}
    for item in items:
        rule = rules.pop((item.values["method"], item.values["kind"], item.values["pattern"]), None)
        # Of two templates that tie, the older wins. One that the file puts later has to be made again.
        if rule and rule.kind == Kind.TEMPLATE and rule.pk < latest.get(rule.precedence[:-1], 0):
            delete(actor, rule)
            rule = None
        rule = rule or ApiConfig(application=application)
        rule.lenient = item.more.get("lenient", False)
        with _at(item):
            _put(actor, rule, item.values)
        latest[rule.precedence[:-1]] = rule.pk
    for rule in rules.values():
        delete(actor, rule)
