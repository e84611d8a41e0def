from tests.support import make
from tests.support.clients import api_as


def test_joining_another_tenant_takes_an_invitation(api, boss):
    guest, host = make.user(make.tenant("other"), "guest"), api_as(boss)
    assert [*host.post("/memberships", {"userId": guest.pk}).errors] == ["userId"]
    invitation = host.post("/invitations", {"note": "For the guest"}).data
    assert host.get(f"/invitations/{invitation['id']}").data["code"] == ""
    assert api.login("guest", tenantCode="acme").status == 401

    assert api_as(guest).post("/me/join", {"code": invitation["code"]}).data["tenantId"] == boss.tenant_id
    assert api.login("guest", tenantCode="acme").status == 200
    late = make.user(guest.tenant, "late")
    assert [*api_as(late).post("/me/join", {"code": invitation["code"]}).errors] == ["code"]


def test_a_platform_admin_adds_a_guest_who_loses_everything_on_leaving(admin, acme, shop):
    guest, inside = make.user(make.tenant("other"), "guest"), admin.inside("acme")
    joined = inside.post("/memberships", {"userId": guest.pk}).data
    make.assignment(make.role(shop, "reader", ["read"]), guest)
    client = api_as(guest, tenantCode="acme")
    assert client.holds("read")
    assert inside.delete(f"/memberships/{joined['id']}").status == 200
    assert inside.post("/memberships", {"userId": guest.pk}).data
    assert client.get("/me").status == 401 and not api_as(guest, tenantCode="acme").holds("read")


def test_an_update_leaves_absent_fields_alone_and_null_clears(admin, root):
    department = make.department(root.tenant, "Sales").pk
    path = f"/users/{admin.post('/users', {'username': 'u', 'email': 'u@a.example', 'deptId': department}).data['id']}"
    changed = admin.put(path, {"nickname": "U"}).data
    assert (changed["nickname"], changed["email"], changed["deptId"]) == ("U", "u@a.example", department)
    cleared = admin.put(path, {"email": None, "deptId": None}).data
    assert (cleared["email"], cleared["deptId"]) == ("", None)
    assert admin.get(f"/users?deptId={department}").data["total"] == 0


def test_a_user_edits_their_profile_but_not_what_signs_them_in(clerk):
    changed = api_as(clerk).put("/me", {"nickname": "C", "mobile": "13800138000", "username": "boss"}).data
    assert (changed["nickname"], changed["mobile"], changed["username"]) == ("C", "", "clerk")


def test_lists_page_in_a_stable_order(admin, root):
    for n in range(4):
        make.user(root.tenant, f"user{n}")
    pages = [admin.get(f"/users?username=user&size=3&page={page}").data for page in (1, 2, 3)]
    assert [[row["username"][-1] for row in page["list"]] for page in pages] == [["0", "1", "2"], ["3"], []]
    assert {(page["total"], page["pages"]) for page in pages} == {(4, 2)}
