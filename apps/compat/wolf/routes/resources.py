from typing import Any

from django.utils.translation import gettext as _

from apps.apiconfigs import shadows
from apps.apiconfigs.models import ApiConfig
from apps.apiconfigs.services import rebuild
from apps.audit.services import delete
from apps.compat.wolf import errors, listing, resources
from apps.compat.wolf.arguments import code, integer, text, texts
from apps.compat.wolf.routing import Call, Who, route
from apps.compat.wolf.services import grants
from apps.compat.wolf.services.resources import save_resource

FIELDS: dict[str, Any] = {
    **dict.fromkeys(("matchType", "name", "action", "permID"), text),
    **dict.fromkeys(resources.CONDITIONS, texts),
}
SORTS = {
    "id": "id",
    "appID": "app_id",
    "matchType": "kind",
    "name": "pattern",
    "priority": "priority",
    "action": "method",
    "permID": "perm_id",
    **listing.TIMES,
}


def _values(call: Call) -> dict[str, Any]:
    further = ("action", "permID") if errors.edition().wants_whole_resources else ()
    return call.changes(FIELDS, "matchType", "name", *further)


def _find(call: Call) -> ApiConfig | None:
    return resources.reached_by(call.actor).filter(pk=call.args.need("id", integer)).first()


def _saved(rule: ApiConfig) -> Any:
    warnings = [str(shadow) for shadow in shadows.involving([rule])[rule.pk]]
    return {"resource": resources.shape(rule), **({"warnings": warnings} if warnings else {})}


@route("GET", "resource/list")
def list_resources(call: Call) -> Any:
    rows = call.part_of_application(resources.reached_by(call.actor))
    rows = listing.search(rows, call.args.get("key"), "pattern", code="perm_id")
    found, total = listing.page(rows, call.args, SORTS)
    return {"resources": [resources.shape(row) for row in found], "total": total}


@route("POST", "resource/checkExist", logged=False)
def check_exist(call: Call) -> Any:
    fields = {
        "id": ("pk", integer),
        "matchType": ("kind", lambda name, value: resources.KINDS.get(text(name, value), "")),
        **{name: (SORTS[name], text) for name in ("appID", "name", "action")},
        "permID": ("perm_id", code),
    }
    return listing.exists(resources.reached_by(call.actor), call.args, fields)


@route("POST", "resource")
def create(call: Call) -> Any:
    values = _values(call)
    return _saved(save_resource(call.actor, ApiConfig(application=call.application()), values))


@route("PUT", "resource")
def update(call: Call) -> Any:
    values = _values(call)
    if (rule := _find(call)) is None:
        raise errors.absent("RESOURCE", call.args.need("id", integer))
    return _saved(save_resource(call.actor, rule, values))


@route("DELETE", "resource")
def remove(call: Call) -> Any:
    if (rule := _find(call)) is None:
        raise errors.no_object()
    delete(call.actor, rule)
    return {"count": 1}


@route("POST DELETE", "resource/delete_by_appID")
def remove_all(call: Call) -> Any:
    return {"count": grants.delete_each(call.actor, call.part_of_application(resources.reached_by(call.actor)))}


@route("GET", "resource/options")
def options(call: Call) -> Any:
    return {"rbacUseRadixTreeRouting": False}


@route("GET POST", "resource/flushCache", who=Who.SUPER)
def flush_cache(call: Call) -> Any:
    rebuild(call.actor)
    return {"message": _("Every worker reads the rules afresh at its next check.")}
