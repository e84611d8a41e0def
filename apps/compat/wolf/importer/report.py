"""What an import did, and all that it could not do as Wolf had it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from django.utils.translation import gettext as _

T = TypeVar("T")

SKIPPED, RENAMED, CHANGED, REMOVED, WARNING = "skipped", "renamed", "changed", "removed", "warning"
ADDED, UPDATED, UNCHANGED = "added", "updated", "unchanged"
_STEP = 500


@dataclass(frozen=True)
class Remark:
    kind: str
    table: str
    label: str
    reason: str


def printable(line: str) -> str:
    """Users' text must not steer the terminal, or pass for a line of its own."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in line)


class Report:
    def __init__(self, say: Callable[[str], None]) -> None:
        self.say = say
        self.remarks: list[Remark] = []
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)

    def remark(self, kind: str, table: str, label: object, reason: str) -> None:
        self.remarks.append(Remark(kind, table, str(label), reason))
        if kind in (SKIPPED, REMOVED):
            self.counts[table][kind] += 1

    def advance(self, table: str, done: int, total: int) -> None:
        if 0 < done < total:
            self.say(_("%(table)s: %(done)d of %(all)d") % {"table": table, "done": done, "all": total})

    def progress(self, table: str, rows: Sequence[T]) -> Iterator[T]:
        for done, row in enumerate(rows):
            if done % _STEP == 0:
                self.advance(table, done, len(rows))
            yield row

    def sum_up(self, table: str) -> None:
        counts = self.counts[table]
        told = [f"{counts[kind]} {kind}" for kind in (ADDED, UPDATED, UNCHANGED, REMOVED, SKIPPED) if counts[kind]]
        summary = ", ".join(told) or _("no rows")
        self.say(f"{table}: {summary}")

    def lines(self) -> Iterator[str]:
        for kind in (SKIPPED, REMOVED, RENAMED, CHANGED, WARNING):
            for remark in self.remarks:
                if remark.kind == kind:
                    yield printable(f"{kind:8} {remark.table} {remark.label}: {remark.reason}")
