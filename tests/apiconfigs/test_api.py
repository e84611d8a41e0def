import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.apiconfigs.models import ApiConfig
from tests.apiconfigs.support import rule
from tests.support import make
from tests.support.clients import Api, api_as, browser_as

DOCUMENT = """
openapi: 3.1.0
servers:
  - url: "https://{region}.example.com/{version}/"
    variables: {version: {default: v2}}
security: [{oauth: []}]
paths:
  /status:
    get: {summary: <b>Status</b>, security: []}
  /pets:
    parameters: []
    get: {operationId: listPets}
    post: {security: [{oauth: ["pets:write"]}]}
  /pets/{petId}:
    get: {operationId: showPet}
    delete: {x-permission: "pets:write"}
  /files/{name}.json:
    get: {}
  /elsewhere:
    $ref: other.yaml
"""


def test_a_rule_made_through_the_api_decides_and_its_decisions_can_be_searched(boss, shop, clerk, gateway, token):
    api = api_as(boss)
    sent = {"appCode": shop.code, "method": "GET", "match": "template", "pattern": "/o/{id}", "access": "signed_in"}
    made = api.post("/api-configs", sent).data
    assert [gateway.status(token, "GET", path) for path in ("/o/1?key=secret", "/o/")] == [200, 403]
    api.put(f"/api-configs/{made['id']}", {"access": "permission", "permissionCode": "read"})
    assert gateway.status(token, "GET", "/o/2", {"X-Forwarded-For": "192.0.2.7"}) == 403
    api.delete(f"/api-configs/{made['id']}")
    rows = api.get(f"/access-logs?ruleId={made['id']}&username=cler").data["list"]
    assert [(r["path"], r["status"], r["outcome"], r["ruleAccess"], r["address"]) for r in rows] == [
        ("/o/2", 403, "not_permitted", "permission", "192.0.2.7"),
        ("/o/1", 200, "signed_in", "signed_in", "127.0.0.1"),
    ]
    assert {(r["userId"], r["appCode"], r["rulePattern"]) for r in rows} == {(clerk.pk, shop.code, "/o/{id}")}
    assert api_as(make.operator(make.tenant("globex"), "spy")).get("/access-logs").data["total"] == 0


def test_shared_rules_are_the_platforms_to_change(admin, boss):
    sent, tenant_admin = {"appCode": None, "pattern": "/healthz", "access": "public"}, api_as(boss)
    assert tenant_admin.post("/api-configs", sent).status == 403
    address = f"/api-configs/{admin.post('/api-configs', sent).data['id']}"
    assert "pattern" in admin.post("/api-configs", sent).errors
    assert [row["appCode"] for row in tenant_admin.get("/api-configs?shared=1").data["list"]] == [None]
    assert tenant_admin.put(address, {"access": "nobody"}).status == tenant_admin.delete(address).status == 403


def test_a_tenant_sets_no_rules_for_an_application_that_merely_serves_it(shop):
    make.change(shop, serves_all=True)
    guest = api_as(make.operator(make.tenant("globex"), "guest"))
    assert guest.post("/api-configs", {"appCode": shop.code, "pattern": "/", "access": "public"}).status == 403
    assert guest.post("/api-configs/draft", {"appCode": shop.code, "document": DOCUMENT}).status == 403


def test_a_rule_that_could_never_work_is_refused_by_field(admin):
    for sent, field in [
        ({"pattern": "orders"}, "pattern"),
        ({"pattern": "/orders/*"}, "pattern"),
        ({"pattern": "/orders?x=1"}, "pattern"),
        ({"pattern": "/a%20b"}, "pattern"),
        ({"pattern": "/orders/{id}"}, "match"),
        ({"pattern": "/orders/{id}.json", "match": "template"}, "pattern"),
        ({"access": "permission"}, "permissionCode"),
        ({"limited": True}, "limited"),
        ({"limited": True, "limitMost": 5}, "limitCycle"),
    ]:
        assert list(admin.post("/api-configs", {"pattern": "/a", "access": "public"} | sent).errors) == [field], sent
    assert admin.post("/api-configs", {"pattern": "/.", "match": "prefix", "access": "nobody"}).data


def test_authz_check_judges_a_method_and_path(shop, clerk, token):
    limited = rule(shop, "GET /orders*", "signed_in", is_limited=True, limit_most=1, limit_cycle=60, limit_message="慢")
    own, console, asked = Api(token), api_as(clerk), {"method": "get", "path": "/orders/1?x", "appCode": shop.code}
    verdict = {"allowed": True, "status": 200, "reason": "signed_in", "ruleId": limited.pk}
    for client in (console, own):
        assert client.post("/authz/check", asked).data == {"allowed": True, "results": [], "request": verdict}
        assert client.post("/authz/check", asked | {"path": "/orders/../x"}).data["allowed"] is False
    again = own.post("/authz/check", asked).data
    assert (again["allowed"], again["request"]["status"], again["request"]["message"]) == (False, 429, "慢")
    assert list(own.post("/authz/check", {"path": "/a"}).errors) == ["method"]
    make.change(shop, access="restricted")
    assert console.post("/authz/check", asked).data["request"]["reason"] == "unauthenticated"


def test_a_preview_changes_nothing_and_applying_it_twice_adds_nothing(boss, shop, gateway):
    api, sent = api_as(boss), {"appCode": shop.code, "document": DOCUMENT}
    rule(shop, "GET /v2/pets/{id}", "nobody")
    rules = api.post("/api-configs/draft", sent).data["rules"]
    assert [(r["method"], r["pattern"], r["access"], r["permissionCode"]) for r in rules if not r["leftOut"]] == [
        ("GET", "/v2/status", "public", ""),
        ("GET", "/v2/pets", "permission", "listPets"),
        ("POST", "/v2/pets", "permission", "pets:write"),
        ("DELETE", "/v2/pets/{petId}", "permission", "pets:write"),
    ]
    assert [r["pattern"] for r in rules if r["leftOut"]] == ["/v2/pets/{petId}", "/v2/files/{name}.json", "/elsewhere"]
    assert gateway.status("", "GET", "/v2/status") == 401
    assert [api.post("/api-configs/draft", sent | {"apply": True}).data["created"] for _ in "12"] == [4, 0]
    assert gateway.status("", "GET", "/v2/status") == 200
    assert sorted(shop.permissions.values_list("code", flat=True)) == ["listPets", "pets:write"]


def test_a_document_that_names_no_security_makes_nothing_public(admin):
    document = {"swagger": "2.0", "basePath": "/old", "paths": {"/a": {"get": {}}}}
    (drafted,) = admin.post("/api-configs/draft", {"document": document, "withPermissions": False}).data["rules"]
    assert (drafted["pattern"], drafted["access"]) == ("/old/a", "signed_in")


@pytest.mark.parametrize(
    "document", ["a: [", "[" * 9000, '{"a":' * 9000, "x", [], {"openapi": "3", "paths": 1}], ids=len
)
def test_a_bad_document_is_refused_by_name(admin, document):
    assert list(admin.post("/api-configs/draft", {"document": document}).errors) == ["document"]


def test_hufus_own_schema_can_be_drafted(admin, client):
    schema = json.loads(client.get("/api/schema/?format=json", headers={"Accept": "application/json"}).content)
    rules = admin.post("/api-configs/draft", {"document": schema}).data["rules"]
    assert not any(each["leftOut"] for each in rules)
    assert ("DELETE", "template", "/api/v1/users/{id}") in {(r["method"], r["match"], r["pattern"]) for r in rules}


def test_the_admin_previews_a_document_and_makes_only_the_rules_ticked(boss, shop):
    browser, page = browser_as(boss), "/admin/apiconfigs/apiconfig/draft/"
    assert b"not an OpenAPI" in browser.post(page, {"application": shop.pk, "document": _upload("x")}).content
    preview = browser.post(page, {"application": shop.pk, "document": _upload(DOCUMENT), "base_path": "/api"})
    assert b"&lt;b&gt;Status" in preview.content and not ApiConfig.objects.exists()
    ticked = [value for _draft, _rule, value in preview.context["rows"][:2]]
    browser.post(page, {"adopt": shop.pk, "draft": [*ticked, "forged"]})
    assert not ApiConfig.objects.exists()
    browser.post(page, {"adopt": shop.pk, "draft": ticked})
    assert [str(each) for each in shop.api_configs.all()] == ["GET /api/status", "GET /api/pets"]


def _upload(text):
    return SimpleUploadedFile("openapi.yaml", text.encode())
