from typing import Any

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.apiconfigs.models import ApiConfig
from apps.apiconfigs.services import rebuild
from apps.audit.models import ChangeEntry
from apps.audit.services import delete, save
from apps.compat.insight import configs, errors
from apps.compat.insight.tokens import wire_time
from apps.compat.insight.views.base import InsightView, by_uid, reply, text
from apps.core.actor import Actor, permission_for
from apps.core.http import parse_uid
from apps.signin import sessions

BUSINESS = "接口配置管理"
_TYPES = {"create": "INSERT", "update": "UPDATE", "delete": "DELETE"}
_UNDONE = {"view": "未读取数据", "change": "未更新数据", "delete": "未删除数据"}


class Search(serializers.Serializer[Any]):
    keyword = text()
    page = serializers.IntegerField(default=1, min_value=1, max_value=10**6)
    size = serializers.IntegerField(default=20, min_value=1, max_value=1000)


class ConsoleView(InsightView):
    model: Any = ApiConfig
    only = Q(application=None)

    @cached_property
    def actor(self) -> Actor:
        return sessions.actor_of(self.session, self.origin)

    def rows(self, action: str = "view") -> QuerySet[Any]:
        self.actor.require(permission_for(self.model, action))
        return self.model.objects.reached_by(self.actor).filter(self.only).order_by("-id")

    def row(self, uid: Any, action: str = "view") -> Any:
        if (row := by_uid(self.rows(action), uid)) is None:
            raise errors.Failure(errors.FAILED, f"ID不存在,{_UNDONE[action]}")
        return row

    def matching(self, keyword: str) -> Q:
        raise NotImplementedError

    def found(self) -> tuple[QuerySet[Any], int]:
        """One page of what the query asks for, and the total."""
        rows, asked = self.rows(), self.parse(Search, self.request.query_params)
        rows = rows.filter(self.matching(asked["keyword"])) if asked["keyword"] else rows
        return rows[(asked["page"] - 1) * asked["size"] : asked["page"] * asked["size"]], rows.count()


def _config(rule: ApiConfig) -> dict[str, Any]:
    return configs.shown(vars(rule), rule.uid.hex, wire_time(rule.created_at))


class Configs(ConsoleView):
    def matching(self, keyword: str) -> Q:
        return Q(name__icontains=keyword) | Q(pattern__icontains=keyword) | Q(permission_code__iexact=keyword)

    def get(self, request: Request) -> Response:
        rules, total = self.found()
        return reply([{name: shown[name] for name in configs.LISTED} for shown in map(_config, rules)], total)

    def post(self, request: Request) -> Response:
        self.actor.require("apiconfigs.add_apiconfig")
        return reply(save(self.actor, configs.fill(configs.new_rule(), self.parse(configs.ConfigRequest))).uid.hex)

    def put(self, request: Request) -> Response:
        self.actor.require("apiconfigs.change_apiconfig")
        body = self.parse(configs.ConfigRequest)
        save(self.actor, configs.fill(self.row(body["id"], "change"), body))
        return reply()

    def delete(self, request: Request) -> Response:
        """The id is the whole body, with or without JSON's quotes."""
        delete(self.actor, self.row(request.body.decode(errors="replace").strip().strip('"'), "delete"))
        return reply()


class Config(ConsoleView):
    def get(self, request: Request, uid: str) -> Response:
        rule = self.row(uid)
        return reply(_config(rule) | configs.echoed(rule))


class Load(ConsoleView):
    def get(self, request: Request) -> Response:
        rebuild(self.actor)
        return reply()


class LogView(ConsoleView):
    model = ChangeEntry
    only = Q(model=ApiConfig._meta.label_lower, tenant=None, application=None, action__in=_TYPES)

    def rows(self, action: str = "view") -> QuerySet[Any]:
        return super().rows(action).select_related("actor")


def _log(entry: ChangeEntry) -> dict[str, Any]:
    return {
        "id": entry.uid.hex,
        "type": _TYPES[entry.action],
        "business": BUSINESS,
        "businessId": entry.object_uid.hex,
        "content": None,
        "deptId": entry.department_uid.hex if entry.department_uid else None,
        "creator": entry.actor.display_name if entry.actor else entry.actor_name,
        "creatorId": entry.actor_uid.hex if entry.actor_uid else None,
        "createdTime": wire_time(entry.at),
    }


class Logs(LogView):
    def matching(self, keyword: str) -> Q:
        if keyword == BUSINESS:
            return Q()
        if uid := parse_uid(keyword):
            return Q(object_uid=uid) | Q(department_uid=uid) | Q(actor_uid=uid)
        named = (
            Q(actor_name=keyword)
            | Q(actor__username=keyword)
            | Q(actor__real_name=keyword)
            | Q(actor__nickname=keyword)
        )
        return named | Q(action__in=[action for action, wire in _TYPES.items() if wire == keyword.upper()])

    def get(self, request: Request) -> Response:
        entries, total = self.found()
        return reply([_log(entry) for entry in entries], total)


class Log(LogView):
    def get(self, request: Request, uid: str) -> Response:
        entry = self.row(uid)
        return reply(_log(entry) | {"content": configs.shown(entry.after or entry.before, entry.object_uid.hex, None)})
