import base64
import json

import pytest

from apps.accounts.services import save_membership
from tests.apiconfigs.support import Gateway, rule
from tests.compat.insight.client import Insight
from tests.support import make


@pytest.fixture
def module(shop):
    system = make.permission(shop, "system", kind=1, name="系统设置", sort_order=2, icon="icons/system.png")
    drawn = {"icon": "icons/role.png", "handler": "Roles", "component": "System.dll"}
    module = make.permission(shop, "roles", system, kind=1, name="角色权限", sort_order=1, **drawn)
    make.permission(shop, "unused", make.permission(shop, "apps", system, kind=1), kind=2)
    refresh = {"name": "刷新", "handler": "refresh", "icon": "icons/refresh.png", "begins_group": True}
    make.permission(shop, "getRole", module, kind=2, sort_order=1, hides_text=True, **refresh)
    make.permission(shop, "newRole", module, kind=2, sort_order=2, further_codes="getApp")
    make.permission(shop, "deleteRole", module, kind=2, sort_order=3)
    make.permission(shop, "editRole", module, kind=2, sort_order=4)
    return module


@pytest.fixture
def granted(shop, clerk, module):
    make.assignment(make.role(shop, "manager", ["getRole", "newRole", "deleteRole"]), clerk)
    make.assignment(make.role(shop, "careful", denies=["deleteRole"]), clerk)


def test_navigators_are_the_modules_with_an_allowed_function_and_their_parents(insight, module, granted):
    group_info = {"iconUrl": "icons/system.png", "module": None, "file": None, "autoLoad": None}
    module_info = {"iconUrl": "icons/role.png", "module": "Roles", "file": "System.dll", "autoLoad": False}
    group = {"id": module.parent.uid.hex, "parentId": None, "type": 1, "index": 2, "name": "系统设置"}
    child = {"id": module.uid.hex, "parentId": group["id"], "type": 2, "index": 1, "name": "角色权限"}
    assert insight.signed_in().data("GET", "navigators") == [
        group | {"moduleInfo": group_info, "functions": None},
        child | {"moduleInfo": module_info, "functions": None},
    ]


def test_functions_carry_a_three_valued_permit(insight, acme, module, granted):
    functions = insight.signed_in().data("GET", f"navigators/{module.uid.hex}/functions")
    assert functions[0] == {
        "id": module.children.get(code="getRole").uid.hex,
        "navId": module.uid.hex,
        "type": 0,
        "index": 1,
        "name": "刷新",
        "authCodes": "getRole",
        "funcInfo": {"method": "refresh", "iconUrl": "icons/refresh.png", "beginGroup": True, "hideText": True},
        "permit": True,
    }
    permits = [(each["authCodes"], each["permit"]) for each in functions[1:]]
    assert permits == [("newRole,getApp", True), ("deleteRole", False), ("editRole", None)]
    foreign = make.permission(make.application(acme, "crm"), "menu", kind=1)
    assert insight.send("GET", f"navigators/{foreign.uid.hex}/functions")["message"] == "ID不存在,未读取数据"


def test_the_buttons_shown_the_permits_and_the_gateway_agree(insight, clerk, shop, module, granted):
    functions = insight.signed_in().data("GET", f"navigators/{module.uid.hex}/functions")
    shown = {code: bool(each["permit"]) for each in functions for code in each["authCodes"].split(",")}
    bare, allowed = {"Authorization": insight.tokens["accessToken"]}, {}
    for code in shown:
        rule(shop, f"POST /{code}", code)
        allowed[code] = Gateway(shop.code).status("", "POST", f"/{code}", bare) == 200
    assert allowed == shown and sorted(filter(shown.get, shown)) == insight.data("GET", "tokens/permits")

    told = json.loads(base64.b64decode(Gateway(shop.code).check("", "POST", "/getApp", bare)["loginInfo"]))
    place = {"appId": shop.uid.hex, "tenantId": shop.tenant.uid.hex, "deptId": None}
    assert told == place | {"userId": clerk.uid.hex, "userName": "职员"}


def test_a_posts_role_counts_only_in_the_department_signed_in_to(acme, clerk, shop, module):
    sales, finance = make.department(acme, "Sales"), make.department(acme, "Finance")
    cashier = make.department(acme, "Cashier", finance, kind="post")
    save_membership(make.SYSTEM, clerk.memberships.get(), departments=[sales, cashier])
    make.assignment(make.role(shop, "payer", ["editRole"]), cashier)
    permits = [
        Insight(shop.uid.hex, deptId=d.uid.hex).signed_in().data("GET", "tokens/permits") for d in (finance, sales)
    ]
    assert permits == [["editRole"], []]
