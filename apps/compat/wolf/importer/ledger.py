"""What earlier imports brought over, so that the next one carries only what has changed in Wolf since."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.compat.wolf.importer.reading import Row, Tables
from apps.compat.wolf.importer.report import ADDED, CHANGED, SKIPPED, UNCHANGED, UPDATED, Report
from apps.compat.wolf.models import ImportedRow, Source
from apps.core.errors import DomainError
from apps.core.keys import digest, mac

Values = Mapping[str, Any]
BATCH = 500


class Item(NamedTuple):
    key: Any
    label: str
    values: Values
    row: Row


def source_of(tables: Tables, crypt_key: str) -> Source:
    """A server is known by its first super user, whom Wolf never deletes. Its address may change."""
    first = min(tables["user"], key=lambda row: (row["manager"] != "super", row["id"]), default={})
    fingerprint = digest(f"{first.get('id')}:{first.get('create_time')}")
    return Source.objects.update_or_create(fingerprint=fingerprint, defaults={"crypt_key": crypt_key})[0]


def moment(seconds: int | None) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if seconds and 0 < seconds < 2**33 else None


def created(row: Row) -> datetime:
    return moment(row["create_time"]) or timezone.now()


def _key(key: Any) -> str:
    return digest(json.dumps(key))


def _digests(values: Values) -> dict[str, str]:
    return {name: mac("tokens", f"import:{json.dumps(value, sort_keys=True)}")[:16] for name, value in values.items()}


class Ledger:
    def __init__(self, source: Source, report: Report) -> None:
        self.source, self.report = source, report
        self.entries = {(entry.table, entry.key): entry for entry in source.rows.all()}
        self._unwritten: list[ImportedRow] = []

    def entry(self, table: str, key: Any) -> ImportedRow | None:
        return self.entries.get((table, _key(key)))

    def gone(self, table: str, keys: Iterable[Any]) -> list[ImportedRow]:
        """What was imported from rows that Wolf no longer has."""
        present = set(map(_key, keys))
        return [entry for (name, key), entry in self.entries.items() if name == table and key not in present]

    def remember(self, table: str, key: Any, label: str, row: Any, values: Values) -> None:
        entry = ImportedRow(source=self.source, table=table, key=_key(key), label=label, target=row.uid)
        entry.digests = _digests(values)
        self._unwritten.append(entry)
        self.report.counts[table][ADDED] += 1

    def close(self) -> None:
        ImportedRow.objects.bulk_create(self._unwritten, batch_size=500)

    def bring(
        self, table: str, key: Any, label: str, model: Any, values: Values, write: Callable[[Any, Values], Any]
    ) -> Any:
        """Have `write` make the row from `values`, or give it the row made earlier and the values that differ now.

        Returns our row; None if it was refused, or has been deleted here.
        """
        entry, digests = self.entry(table, key), _digests(values)
        row = model.objects.filter(uid=entry.target).first() if entry else None
        if entry and row is None:
            self.report.remark(SKIPPED, table, label, _("it was imported earlier, and has been deleted in Hufu"))
            return None
        if entry:
            values = {name: value for name, value in values.items() if entry.digests.get(name) != digests[name]}
            if not values:
                self.report.counts[table][UNCHANGED] += 1
                return row
        try:
            with transaction.atomic():
                row = write(row, values)
        except DomainError as error:
            if entry:  # To leave the row as it was could leave access that Wolf has since taken away.
                message = _("%(table)s %(label)s has changed in Wolf and cannot be changed here: %(cause)s")
                raise DomainError(message % {"table": table, "label": label, "cause": error.message}) from None
            self.report.remark(SKIPPED, table, label, error.message)
            return None
        if entry:
            ImportedRow.objects.filter(pk=entry.pk).update(digests=digests, label=label)
            self.report.counts[table][UPDATED] += 1
        else:
            self.remember(table, key, label, row, values)
        return row

    def bring_all(
        self,
        table: str,
        model: Any,
        items: Sequence[Item],
        write: Callable[[Row, Any, Values], Any],
        write_new: Callable[[list[Item]], Sequence[Any]] = lambda items: [None] * len(items),
    ) -> list[Any]:
        """`bring` for each item. `write_new` takes a batch of new ones, and gives None for any that it leaves.

        A batch that is refused is taken again one by one, to find the row at fault.
        """
        found = []
        for start in range(0, len(items), BATCH):
            batch = items[start : start + BATCH]
            new = [item for item in batch if self.entry(table, item.key) is None]
            try:
                with transaction.atomic():
                    made = {_key(item.key): row for item, row in zip(new, write_new(new), strict=True)}
            except DomainError:
                made = {}
            for item in batch:
                if row := made.get(_key(item.key)):
                    self.remember(table, item.key, item.label, row, item.values)
                else:
                    row = self.bring(table, item.key, item.label, model, item.values, partial(write, item.row))
                found.append(row)
            self.report.advance(table, start + len(batch), len(items))
        self.report.sum_up(table)
        return found

    def fitted(self, table: str, label: str, name: str, text: str | None, most: int) -> str:
        if text and len(text) > most:
            reason = _("its %(name)s is cut to %(count)d characters") % {"name": name, "count": most}
            self.report.remark(CHANGED, table, label, reason)
        return (text or "")[:most]

    def known(self, table: str, label: str, what: str, ids: Iterable[str] | None, present: Any) -> list[str]:
        """Those of `ids` that are among `present`, once each."""
        ids = list(dict.fromkeys(ids or ()))
        for missing in (each for each in ids if each not in present):
            reason = _("left out %(what)s “%(id)s”, which is not there") % {"what": what, "id": missing}
            self.report.remark(CHANGED, table, label, reason)
        return [each for each in ids if each in present]
