"""Navigators are the permission tree's menus, and functions its buttons."""

from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from apps.compat.insight import errors
from apps.compat.insight.views.base import InsightView, by_uid, reply
from apps.rbac.grants import menus_of
from apps.rbac.models import Permission
from apps.signin import sessions


class Permits(InsightView):
    def get(self, request: Request) -> Response:
        return reply(sorted(sessions.grants_in(self.session).codes))


class Navigators(InsightView):
    def get(self, request: Request) -> Response:
        menus = menus_of(sessions.grants_in(self.session), self.session.application_id or 0, with_a_button=True)
        uids = {menu.pk: menu.uid.hex for menu in menus}
        rows = [_navigator(menu, uids.get(menu.parent_id or 0)) for menu in menus]
        return reply(sorted(rows, key=lambda row: (row["parentId"] or "", row["index"])))


def _navigator(menu: Permission, parent: str | None) -> dict[str, Any]:
    module = {
        "iconUrl": menu.icon or None,
        "module": menu.handler or None,
        "file": menu.component or None,
        "autoLoad": menu.auto_load if parent or menu.auto_load else None,
    }
    place = {"id": menu.uid.hex, "parentId": parent, "type": menu.depth + 1, "index": menu.sort_order}
    return {**place, "name": menu.name, "moduleInfo": module, "functions": None}


class Functions(InsightView):
    def get(self, request: Request, uid: str) -> Response:
        own = Permission.objects.filter(application=self.session.application_id or 0, is_active=True)
        if (menu := by_uid(own.filter(kind=Permission.Kind.MENU), uid)) is None:
            raise errors.Failure(errors.FAILED, "ID不存在,未读取数据")
        grants = sessions.grants_in(self.session)
        permits = {right.id: True for right in grants.held} | {right.id: False for right in grants.denied}
        buttons = own.filter(parent=menu, kind=Permission.Kind.BUTTON)
        return reply([_function(button, menu) | {"permit": permits.get(button.pk)} for button in buttons])


def _function(button: Permission, menu: Permission) -> dict[str, Any]:
    return {
        "id": button.uid.hex,
        "navId": menu.uid.hex,
        "type": button.button_type,
        "index": button.sort_order,
        "name": button.name,
        "authCodes": ",".join(filter(None, (button.code, button.further_codes))),
        "funcInfo": {
            "method": button.handler or None,
            "iconUrl": button.icon or None,
            "beginGroup": button.begins_group,
            "hideText": button.hides_text,
        },
    }
