import re

import pytest

from apps.apiconfigs.models import ApiConfig
from apps.applications.models import Application
from tests.apiconfigs.support import Gateway, rule
from tests.compat.insight.client import Insight
from tests.support import make

EXAMPLE = {
    "name": "获取用户列表",
    "method": "GET",
    "url": "/base/user/v1.0/users",
    "authCode": None,
    "limitGap": 1,
    "limitCycle": None,
    "limitMax": None,
    "message": None,
    "remark": None,
    "verify": True,
    "limit": True,
}
TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")


def test_the_manuals_config_is_created_listed_read_edited_and_deleted(operator, admin):
    uid = operator.data("POST", "configs", EXAMPLE)
    listed = {"id": uid} | {name: EXAMPLE[name] for name in ("name", "method", "url", "authCode", "verify", "limit")}
    reply = operator.send("GET", "configs?keyword=users")
    assert (reply["data"], reply["option"]) == ([listed], 1)
    assert admin.get(f"/api-configs/{uid}").data["pattern"] == EXAMPLE["url"]

    edited = EXAMPLE | {"id": uid, "authCode": "getUser"}
    assert operator.data("PUT", "configs", edited) is None
    detail = operator.data("GET", f"configs/{uid}")
    assert TIME.fullmatch(detail.pop("createdTime")) and detail == edited
    assert operator.send("POST", "configs", EXAMPLE)["code"] == 400

    assert operator.data("DELETE", "configs", uid) is None
    gone = [("GET", f"configs/{uid}", None), ("PUT", "configs", edited), ("DELETE", "configs", uid.encode())]
    assert [operator.send(*call)["message"] for call in gone] == [
        f"ID不存在,未{v}数据" for v in ("读取", "更新", "删除")
    ]


def test_the_list_pages_newest_first_and_holds_only_shared_rules(operator, shop):
    rule(shop, "GET /own", "public")
    uids = [operator.data("POST", "configs", EXAMPLE | {"url": f"/{n}", "authCode": f"code{n}"}) for n in range(3)]
    reply = operator.send("GET", "configs?page=2&size=2")
    assert ([row["id"] for row in reply["data"]], reply["option"]) == (uids[:1], 3)
    assert [operator.send("GET", f"configs?keyword={word}")["option"] for word in ("code1", "code", "")] == [1, 0, 3]
    assert operator.data("DELETE", "configs", uids[0].encode()) is None


def test_the_logs_are_the_change_log(operator, root):
    uid = operator.data("POST", "configs", EXAMPLE)
    operator.data("PUT", "configs", EXAMPLE | {"id": uid, "limitCycle": 86400, "limitMax": 360})
    operator.data("DELETE", "configs", uid)
    assert [row["type"] for row in operator.data("GET", "configs/logs")] == ["DELETE", "UPDATE", "INSERT"]
    reply = operator.send("GET", "configs/logs?keyword=UPDATE")
    (row,) = reply["data"]
    fixed = {"type": "UPDATE", "business": "接口配置管理", "businessId": uid, "content": None, "deptId": None}
    assert row == fixed | {
        "creator": "admin",
        "creatorId": root.uid.hex,
        "id": row["id"],
        "createdTime": row["createdTime"],
    }
    content = EXAMPLE | {"id": uid, "limitCycle": 86400, "limitMax": 360, "createdTime": None}
    assert operator.data("GET", f"configs/logs/{row['id']}") == row | {"content": content}
    for word, count in ((uid, 3), (root.uid.hex, 3), ("admin", 3), ("接口配置管理", 3), ("nobody", 0)):
        assert operator.send("GET", f"configs/logs?keyword={word}")["option"] == count


def test_a_change_is_live_at_once_and_load_picks_up_an_edit_made_in_sql(operator, shop):
    gateway, template = (
        Gateway(make.change(shop, uses_shared_rules=True).code),
        EXAMPLE | {"url": "/codes/{key}/status"},
    )
    assert gateway.status("", "GET", "/codes/7/status") == 401
    operator.data("POST", "configs", template | {"verify": False, "limit": False})
    assert gateway.status("", "GET", "/codes/7/status") == 200
    ApiConfig.objects.update(access="signed_in")
    assert gateway.status("", "GET", "/codes/7/status") == 200
    assert operator.data("GET", "configs/load") is None
    assert gateway.status("", "GET", "/codes/7/status") == 401


def test_a_rule_that_the_contract_cannot_describe_survives_being_sent_back(operator):
    closed = rule(None, "ALL /internal/*", "nobody", name="Internal")
    operator.data("PUT", "configs", operator.data("GET", f"configs/{closed.uid.hex}") | {"remark": "Ours"})
    closed.refresh_from_db()
    assert (str(closed), closed.access, closed.description) == ("ALL /internal/*", "nobody", "Ours")


def test_only_a_console_token_with_the_right_changes_configs(operator, root, clerk, boss):
    uid, console = operator.data("POST", "configs", EXAMPLE), Application.console().uid.hex
    writes = [("POST", "configs", EXAMPLE | {"url": "/x"}), ("PUT", "configs", EXAMPLE | {"id": uid, "name": "x"})]
    writes += [("DELETE", "configs", uid), ("GET", "configs/load")]
    reads = [("GET", "configs"), ("GET", f"configs/{uid}"), ("GET", "configs/logs")]
    for client in (Insight(console), Insight(root.tenant.default_application.uid.hex, "admin")):
        client.signed_in()
        assert {(r["code"], r["message"]) for r in (client.send(*call) for call in writes + reads)} == {(403, "未授权")}
    tenant_admin = Insight(console, "boss").signed_in()
    assert not any(tenant_admin.send(*call)["success"] for call in writes)
    assert tenant_admin.data("GET", "configs/logs") == []


@pytest.mark.parametrize("change", [{"verify": None}, {"url": "users"}, {"method": "FETCH"}, {"limitGap": 10**30}])
def test_a_bad_config_is_a_430(operator, change):
    assert operator.send("POST", "configs", EXAMPLE | change)["code"] == 430
