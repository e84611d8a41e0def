"""Users from a spreadsheet, and back."""

import csv
import io
import re
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from openpyxl import Workbook, load_workbook

from apps.accounts.models import User
from apps.audit.models import ChangeEntry
from apps.console.admin import sheets
from apps.console.sheets import reading
from tests.support import make
from tests.support.clients import api_as, browser_as

HEADER = ["username", "realName", "email", "mobile", "department", "roles", "status"]
CHINESE = ["用户名", "姓名", "邮箱", "手机号", "部门", "角色", "状态"]
ROWS = [
    ["east01", "华东销售", "east01@example.com", "13800138000", "华东", "buyer, seller", "active"],
    ["west01", "Sales, West", "", "13900139000", "West", "", "disabled"],
]


@pytest.fixture(autouse=True)
def company(acme, shop):
    sales = make.department(acme, "Sales")
    make.department(acme, "华东", sales, code="EAST")
    make.department(acme, "West", sales)
    make.role(shop, "seller", ["sell"], name="销售员")
    make.role(shop, "buyer", ["buy"])
    return sales


def text(rows, separator=",", encoding="utf-8", end="\r\n"):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator=end).writerows(rows)
    return buffer.getvalue().encode(encoding)


def workbook(rows):
    book, buffer = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def with_cells(**cells):
    return [HEADER, [cells.get(name, cell) for name, cell in zip(HEADER, ROWS[0], strict=True)], ROWS[1]]


@pytest.fixture
def run(tmp_path):
    def run(content, *options):
        (path := tmp_path / "users").write_bytes(content)
        call_command("import_users", path, "--tenant", "acme", *options, stdout=(out := io.StringIO()), stderr=out)
        return out.getvalue()

    return run


def exported(tmp_path, kind="csv"):
    call_command("export_users", tmp_path / f"out.{kind}", "--tenant", "acme")
    return (tmp_path / f"out.{kind}").read_bytes()


def table(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def upload(api, content, query=""):
    return api.post(f"/user-sheets/import?{query}", raw=content)


FORMS = {
    **{name: text([HEADER, *ROWS], encoding=name) for name in ("utf-8", "utf-8-sig", "gb18030", "utf-16", "utf-16-be")},
    "semicolons": text([HEADER, *ROWS], ";"),
    "tabs in UTF-16": text([CHINESE, *ROWS], "\t", "utf-16"),
    "a sep= line": b"sep=;\r\n" + text([HEADER, *ROWS], ";"),
    "old Mac lines": text([HEADER, *ROWS], end="\r"),
    "Chinese headers": text([CHINESE, *ROWS], encoding="gb18030"),
    "another order and case": text([row[::-1] for row in [[name.upper() for name in HEADER], *ROWS]]),
    "decorated headers": text([["User name *", "real_name", "E-mail", "手机号（选填）", *HEADER[4:]], *ROWS]),
    "a title and empty rows": text([["员工名单, 2026"], [], HEADER, [], ROWS[0], [""] * 7, ROWS[1], [" "]], ";"),
    "stray spaces": text([[f" {cell}\u3000" for cell in row] for row in [HEADER, *ROWS]]),
    "other columns": text([["序号", *HEADER, "password"], ["1", *ROWS[0], "x"], ["2", *ROWS[1], "y"]]),
    "+86 and spaces": text(with_cells(mobile="+86 138 0013 8000")),
    "a phone with decimals": text(with_cells(mobile="13800138000.0")),
    "names for codes": text(with_cells(department="sales / 华东", roles="销售员、acme-main/buyer", status="启用")),
    "codes for names": text(with_cells(department="east", status="1")),
    "XLSX": workbook([["名单"], [], CHINESE, *ROWS]),
    "XLSX with numbers": workbook(with_cells(mobile=13800138000, status=True)),
    "XLSX with the country code in a number": workbook(with_cells(mobile=8613800138000.0, status=1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_gives_what_a_clean_one_does(form, run, tmp_path):
    assert "2 created, 0 changed, 0 unchanged, 0 refused." in run(FORMS[form])
    assert table(exported(tmp_path)) == [HEADER, *ROWS]


def test_gb18030_that_happens_to_be_valid_utf8_is_read_as_chinese(run):
    run("username,realName\na,郑伟\n".encode("gb18030"))
    run("username,realName\nb,Ольга\nc,Zoë\n".encode())
    assert [User.objects.get(username=name).real_name for name in "abc"] == ["郑伟", "Ольга", "Zoë"]


def test_each_refused_row_is_named_with_its_cause_and_stops_the_others_unless_skipped(boss, acme, company):
    make.department(acme, "West", make.department(acme, "Support"))
    causes = {
        ("a", "mobile", "1.38E+10"): "scientific notation",
        ("b", "mobile", "12"): "valid phone",
        ("c", "email", "GOOD@example.com"): "already has this e-mail",
        ("d", "department", "West"): "Sales/West, Support/West",
        ("e", "roles", "seller, pilot"): "no role “pilot”",
        ("f", "status", "maybe"): "not a status",
        ("g", "realName", date(2026, 3, 1)): "date or time",
        ("h", "roles", "platform_admin"): "console rights",
        ("i", "email", "#N/A"): "spreadsheet error",
        ("ＧＯＯＤ", "realName", "Twin"): "Row 2 has the same username",
        ("", "realName", "Nameless"): "required",
        ("合计", "realName", 11): "looks like a total",
    }
    rows = [[name, *(value if c == column else None for c in HEADER[1:])] for name, column, value in causes]
    content, api = workbook([HEADER, ["good", None, "good@example.com"], *rows]), api_as(boss)
    entries = ChangeEntry.objects.count()

    report = upload(api, content).data
    assert (report["applied"], ChangeEntry.objects.count()) == (False, entries)
    for number, (line, cause) in enumerate(zip(report["rows"][1:], causes.values(), strict=True), 3):
        assert (line["row"], line["result"]) == (number, "refused") and cause in line["details"], line
    assert upload(api, content, "dryRun=true&skipErrors=true").data == report
    assert upload(api, content, "skipErrors=true").data == report | {"applied": True}
    assert [user["username"] for user in api.get("/users").data["list"]] == ["boss", "good"]
    assert ChangeEntry.objects.filter(label="good", actor_name="boss", door="api").exists()


def inflated():
    with zipfile.ZipFile(buffer := io.BytesIO(workbook([HEADER])), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2 * reading.MIB))
    return buffer.getvalue()


def test_a_file_that_cannot_be_read_is_refused_with_the_cause(boss, monkeypatch):
    monkeypatch.setattr(reading, "MOST_UNPACKED_BYTES", reading.MIB)
    monkeypatch.setattr(reading, "MOST_ROWS", 3)
    api = api_as(boss)
    for content, status, cause in [
        (b"", 400, "heading"),
        (b"name,phone\na,1", 400, "heading"),
        ("username,用户名\na,b".encode(), 400, "Two columns"),
        ("username,realName\na,Müller".encode("cp1252"), 400, "Line 2 is not text"),
        ("username,realName\na,财务部\nb,".encode() + b"\xe8", 400, "Line 3 is not text"),
        (b'username,note\na,"open\nb,x\n', 400, "Line 2 has a quotation mark"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), 400, "XLS"),
        (workbook([HEADER])[:-30], 400, "damaged"),
        (inflated(), 413, "unpacked"),
        (b"username\na\nb\nc\nd\n", 413, "more than 3 rows"),
        (bytes(reading.MOST_BYTES + 1), 413, "larger"),
    ]:
        reply = upload(api, content)
        assert reply.status == status and cause in reply.body["message"], reply
    assert "more cells" in upload(api, b"username,realName\na,Sales, West").data["rows"][0]["details"]


def test_importing_twice_changes_nothing_and_only_filled_cells_change_a_user(run, tmp_path):
    assert "Nothing was changed" in run(FORMS["utf-8"], "--dry-run") and table(exported(tmp_path)) == [HEADER]
    run(FORMS["+86 and spaces"])
    entries = ChangeEntry.objects.count()
    assert "0 created, 0 changed, 2 unchanged" in run(FORMS["+86 and spaces"])
    with pytest.raises(CommandError, match="--skip-errors"):
        run(b"username,email\nnew,\nbad,x")
    assert ChangeEntry.objects.count() == entries

    assert "roles: seller, buyer → buyer" in run(text([HEADER, ["EAST01", "", "-", "", "West", "buyer", ""]]))
    assert table(exported(tmp_path))[1] == ["east01", "华东销售", "", "13800138000", "West", "buyer", "active"]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_keeps_formulas_as_text_and_imports_back_unchanged(kind, run, acme, tmp_path):
    make.user(acme, "007", real_name="=1+1", mobile="+442071838750")
    make.member(acme, make.user(make.tenant("other"), "guest"))
    content = exported(tmp_path, kind)
    if kind == "csv":
        assert content.startswith(b"\xef\xbb\xbf") and table(content)[1][:4] == ["007", "'=1+1", "", "'+442071838750"]
    else:
        cells = load_workbook(io.BytesIO(content)).active[2]
        assert [(cell.value, cell.data_type) for cell in cells[:2]] == [("007", "s"), ("=1+1", "s")]
    assert "0 created, 0 changed, 2 unchanged, 0 refused" in run(content)


def test_a_department_admin_imports_and_exports_within_their_reach(acme, company, clerk, client):
    lead = make.operator(acme, "lead", "department_admin", department=company)
    make.department(acme, "Finance")
    api = api_as(lead)
    content = b"username,department\nin,West\nout,Finance\nnowhere,\nclerk,West"
    results = [line["result"] for line in upload(api, content, "skipErrors=1").data["rows"]]
    assert results == ["created", "refused", "refused", "refused"]
    download = client.get("/api/v1/user-sheets/export?type=csv", headers={"Authorization": f"Bearer {api.token}"})
    assert [row[0] for row in table(b"".join(download.streaming_content))] == ["username", "lead", "in"]
    assert upload(api_as(clerk), content).status == 403
    assert browser_as(make.operator(acme, "reader", "auditor")).get("/admin/import-users/").status_code == 403
    assert browser_as(lead).get(f"/admin/export-users/?tenant={make.tenant('other').pk}").status_code == 404


def test_the_admin_previews_then_imports_with_progress_and_an_abandoned_import_is_undone(boss, monkeypatch):
    monkeypatch.setattr(sheets, "LONG", 500)
    client, url = browser_as(boss), "/admin/import-users/"
    template = b"".join(client.get(f"{url}template/?type=csv").streaming_content)
    content = template + "".join(f"user{n}\n" for n in range(501)).encode()

    def previewed():
        page = b"".join(client.post(url, {"file": SimpleUploadedFile("a.csv", content)}).streaming_content).decode()
        assert '<progress value="500" max="501">' in page and not User.objects.filter(username="user0").exists()
        return {"ticket": re.search(r'name="ticket" value="(.+?)"', page)[1]}

    abandoned = client.post(url, previewed())
    assert any(b'value="500"' in part for part in abandoned.streaming_content)
    for close in list(abandoned._resource_closers):  # As a server does when the browser goes away.
        close()
    ticket = previewed()
    assert b"Imported into Acme" in b"".join(client.post(url, ticket).streaming_content)
    assert User.objects.filter(username__startswith="user").count() == 501
    assert b"has been used" in client.post(url, ticket).content
