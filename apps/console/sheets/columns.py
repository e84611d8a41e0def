"""The columns, and the ways people write their headings and cells."""

import re
import unicodedata
from datetime import date, time, timedelta
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from apps.core.errors import Invalid

CLEAR = "-"  # An empty cell leaves a value as it is; this one removes it.

# The first of each column's further headings is the one that Chinese exports use.
HEADINGS = {
    "username": ("用户名", "用戶名", "账号", "帐号", "登录名", "login"),
    "realName": ("姓名", "真实姓名", "name", "fullname"),
    "email": ("邮箱", "郵箱", "电子邮箱", "电子邮件", "emailaddress"),
    "mobile": ("手机号", "手機號", "手机", "手机号码", "phone", "mobilephone", "mobilenumber", "phonenumber"),
    "department": ("部门", "部門", "所属部门", "dept"),
    "roles": ("角色", "role"),
    "status": ("状态", "狀態"),
}
_COLUMNS = {heading.lower(): name for name, further in HEADINGS.items() for heading in (name, *further)}
_STATUS = {
    **dict.fromkeys(("active", "enabled", "1", "true", "yes", "y", "启用", "正常", "是"), True),
    **dict.fromkeys(("disabled", "inactive", "0", "false", "no", "n", "禁用", "停用", "否"), False),
}
_EDGES = " \t\r\n\u00a0\u3000\u2007\u2009\u202f\u200b\u200e\u200f\u202a\u202c\u202d\u2060\ufeff"
_SCIENTIFIC = re.compile(r"[+-]?\d(?:[.,]\d+[Ee][+-]?|[Ee][+-])\d+")
_SHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#{2,})")
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # What a spreadsheet would compute, or what reads as such a cell escaped.


def fold(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def column_of(heading: Any) -> str | None:
    """`User name *` and `用户名（必填）` both head `username`."""
    if not isinstance(heading, str) or len(heading) > 100:
        return None
    return _COLUMNS.get(re.sub(r"\(.*\)|[\W_]", "", fold(heading)))


def _in_chinese() -> bool:
    return (get_language() or "").startswith("zh")


def headings() -> list[str]:
    return [further[0] if _in_chinese() else name for name, further in HEADINGS.items()]


def status_text(is_active: bool) -> str:
    return (("disabled", "active"), ("禁用", "启用"))[_in_chinese()][is_active]


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip(_EDGES))


def text_of(column: str, value: Any) -> str:
    """What the cell says. Raises where a spreadsheet has changed what was typed beyond recovery."""
    if isinstance(value, date | time | timedelta):
        raise _retype(column, _("The spreadsheet has turned this into the date or time %(value)s."), value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not abs(value) < 1e15:
            raise _retype(column, _("%(value)s is a number of which the spreadsheet has dropped digits."), value)
        return str(int(value) if value == int(value) else value)
    text = "" if value is None else str(value).strip(_EDGES)
    if text.startswith('="') and text.endswith('"') and '"' not in text[2:-1]:
        text = text[2:-1]
    elif text.startswith("'") and (FORMULA.match(text[1:]) or text[1:].isdigit()):
        text = text[1:]
    if _SHEET_ERROR.fullmatch(text):
        raise Invalid.on(column, _("The cell holds the spreadsheet error %(value)s.") % {"value": text})
    if column in ("username", "mobile") and _SCIENTIFIC.fullmatch(text):
        raise _retype(column, _("%(value)s is in scientific notation, which has dropped digits."), text)
    if column != "roles" and ("\n" in text or "\r" in text):
        raise Invalid.on(column, _("The cell holds a line break. Remove it, or close the quotation mark before it."))
    if column == "mobile" and re.fullmatch(r"\d{7,}[.,]0{1,2}|\d{1,3}(,\d{3}){2,}(\.0{1,2})?", text):
        return re.sub(r"[.,]0{1,2}\Z|,", "", text)  # As a number format shows it.
    if column == "mobile":
        return re.sub("[\u2010-\u2015\u2212]", "-", text)
    return text.replace("\u00a0", " ")


def _retype(column: str, cause: str, value: Any) -> Invalid:
    advice = _("Format the column as text and type it again.")
    return Invalid.on(column, f"{cause % {'value': value}} {advice}")


def status_of(text: str) -> bool:
    if (status := _STATUS.get(fold(text).removesuffix(".0"))) is None:
        raise Invalid.on("status", _("“%(value)s” is not a status. Write active or disabled.") % {"value": text[:50]})
    return status
