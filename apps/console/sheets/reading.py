"""From a file's bytes to numbered rows of cells by column."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from django.utils.translation import gettext as _

from apps.console.sheets import columns, encodings
from apps.core.errors import DomainError, Invalid, TooLarge

MIB = 1024 * 1024
MOST_BYTES, MOST_UNPACKED_BYTES, MOST_ROWS = 20 * MIB, 100 * MIB, 100_000
_MOST_LINES, _MOST_COLUMNS = 2**20, 100  # Empty rows are passed over, as far as a worksheet goes.
_HEADER_WITHIN = 50

Cells = Sequence[Any]


@dataclass(frozen=True)
class Row:
    number: int  # As a spreadsheet shows it.
    cells: dict[str, Any]
    overflows: bool = False  # It has cells beyond the last heading.


@dataclass
class Sheet:
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # What was passed over.


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise TooLarge.on("file", _("The file is larger than %(count)d MB. Split it.") % {"count": MOST_BYTES // MIB})


def read(content: bytes) -> Sheet:
    """The kind of file is told from its content, since names mislead."""
    check_size(len(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Invalid.on("file", _("This is an old XLS file, or one with a password. Save it as plain XLSX or CSV."))
    return _workbook(content) if content.startswith(b"PK\x03\x04") else _text(encodings.decode(content))


def _header(lines: Sequence[Cells]) -> tuple[int, int]:
    """How many columns the likeliest header names, and its index. Titles and notes may stand above it."""
    named = [{columns.column_of(cell) for cell in cells[:_MOST_COLUMNS]} - {None} for cells in lines]
    found = [(len(names), -index) for index, names in enumerate(named) if "username" in names]
    count, index = max(found, default=(0, 0))
    return count, -index


def _too_many_rows() -> TooLarge:
    return TooLarge.on("file", _("The file has more than %(count)d rows. Split it.") % {"count": MOST_ROWS})


def _no_header() -> Invalid:
    return Invalid.on("file", _("No row has the heading “username” or “用户名”. Start from the template."))


def _sheet(lines: Iterator[Cells], *, delimited: bool = False) -> Sheet | None:
    top = list(islice(lines, _HEADER_WITHIN))
    count, start = _header(top)
    if not count:
        return None
    sheet, header, places = Sheet(), top[start], {}
    for place, heading in enumerate(header):
        if (name := columns.column_of(heading)) in places:
            raise Invalid.on("file", _("Two columns are both “%(name)s”. Remove one.") % {"name": name})
        if name:
            places[name] = place
    if unknown := [str(h)[:50] for h in header[:_MOST_COLUMNS] if not (columns.is_blank(h) or columns.column_of(h))]:
        sheet.notes.append(_("These columns are not imported: %(names)s.") % {"names": ", ".join(unknown)})
    for number, cells in enumerate(chain(top[start + 1 :], lines), start + 2):
        if number > _MOST_LINES or len(sheet.rows) > MOST_ROWS:
            break
        if cells != header and not all(map(columns.is_blank, cells)):
            named = {name: cells[place] for name, place in places.items() if place < len(cells)}
            sheet.rows.append(Row(number, named, delimited and not all(map(columns.is_blank, cells[len(header) :]))))
    else:
        if len(sheet.rows) <= MOST_ROWS:
            return sheet
    raise _too_many_rows()


def _text(text: str) -> Sheet:
    def lines(separator: str, strict: bool = False) -> Any:
        return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)

    def fit(separator: str) -> int:
        try:
            return _header(list(islice(lines(separator), _HEADER_WITHIN)))[0]
        except csv.Error:
            return _header([line.split(separator) for line in text[:10_000].splitlines()[:_HEADER_WITHIN]])[0]

    separator = max(",;\t|，", key=fit)
    if not fit(separator):
        raise _no_header()
    reader, whole = lines(separator, strict=True), 0
    try:
        for _cells in islice(reader, _MOST_LINES):
            whole = reader.line_num
    except csv.Error as error:
        if "expected after" not in str(error):  # That one is a stray space after a closing quotation mark.
            raise _open_quote(whole + 1) from None
    reader = lines(separator)
    try:
        return _sheet(reader, delimited=True) or Sheet()
    except csv.Error:
        raise _open_quote(reader.line_num) from None


def _open_quote(line: int) -> Invalid:
    message = _("Line %(line)d has a quotation mark that is never closed, or a cell that is far too long.")
    return Invalid.on("file", message % {"line": line})


def _workbook(content: bytes) -> Sheet:
    from openpyxl import load_workbook  # It is slow to load, and few processes need it.

    try:
        # The reader of zip files never yields more of a part than the size declared here.
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_UNPACKED_BYTES:
            message = _("The file is larger than %(count)d MB when unpacked. Split it.")
            raise TooLarge.on("file", message % {"count": MOST_UNPACKED_BYTES // MIB})
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions, which play no part here.
        with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)) as book:
            return _first_with_users([tab for tab in book.worksheets if tab.sheet_state == "visible"])
    except DomainError:
        raise
    except Exception as error:  # A damaged workbook fails in its zip, its XML or its values, each in its own way.
        raise Invalid.on("file", _("The file is damaged, or is not XLSX. Save it again as XLSX or CSV.")) from error


def _first_with_users(tabs: list[Any]) -> Sheet:
    for index, tab in enumerate(tabs):
        tab.reset_dimensions()  # Some programs declare the wrong ones.
        if sheet := _sheet(_values(cells[:_MOST_COLUMNS]) for cells in tab.iter_rows()):
            if others := ", ".join(other.title for other in tabs[index + 1 :]):
                sheet.notes.append(_("These worksheets are not imported: %(names)s.") % {"names": others})
            return sheet
    raise _no_header()


def _values(cells: Iterable[Any]) -> list[Any]:
    """A number that is shown with leading zeros, such as a staff number, keeps them."""
    return [
        str(cell.value).zfill(len(cell.number_format))
        if type(cell.value) is int and re.fullmatch("00+", cell.number_format or "")
        else cell.value
        for cell in cells
    ]
