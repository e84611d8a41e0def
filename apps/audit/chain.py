"""The hash chain over each tenant's change log.

Each digest is keyed, and covers the entry and the digest before it. Someone who can write to the
database but lacks the encryption keys cannot alter, drop or insert an entry unnoticed.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC

from django.apps import apps
from django.db import connection
from django.dispatch import Signal

from apps.audit.inserts import insert
from apps.audit.models import ChainHead, ChangeEntry
from apps.core.keys import mac

_WRITE_LOCK = 0x48554601

# Sent inside the transaction, with the `entries` just stored. No change, single or bulk, goes without one.
appended = Signal()

# The stored format. Changing this list would make every existing log fail to verify.
_COVERED = (
    "uid", "tenant_id", "sequence", "actor_id", "actor_uid", "actor_name", "department_uid", "address", "door",
    "action", "event", "application_id", "model", "object_id", "object_uid", "label", "before", "after", "changed",
)  # fmt: skip


def lock_writes() -> None:
    """Make audited writes take turns until the transaction ends.

    They are rare beside reads and sign-ins, which do not wait here. One at a time, no two of them can together
    make a cycle, remove the last admin, fork a chain or deadlock. SQLite's writers take turns anyway.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITE_LOCK])


def _digest(entry: ChangeEntry, previous: str) -> str:
    content = [previous, entry.at.astimezone(UTC).isoformat(), *(getattr(entry, name) for name in _COVERED)]
    return mac("audit", json.dumps(content, sort_keys=True, default=str))


def _seal(head: ChainHead) -> str:
    return mac("audit", f"head:{head.chain}:{head.sequence}:{head.digest}")


def append(entries: Iterable[ChangeEntry]) -> None:
    """Number, chain and store the entries. The caller holds `lock_writes`."""
    entries = list(entries)
    heads = ChainHead.objects.in_bulk({entry.tenant_id or 0 for entry in entries})
    for entry in entries:
        head = heads.setdefault(entry.tenant_id or 0, ChainHead(chain=entry.tenant_id or 0))
        entry.sequence = head.sequence = head.sequence + 1
        entry.digest = head.digest = _digest(entry, head.digest)
    insert(entries)
    for head in heads.values():
        head.seal = _seal(head)
        head.save()
    appended.send(ChangeEntry, entries=entries)


@dataclass(frozen=True)
class Report:
    chain: int
    sound_entries: int
    fault: str = ""


def verify() -> Iterator[Report]:
    """One report for each chain, naming its first altered or missing entry."""
    chains = set(ChainHead.objects.values_list("chain", flat=True))
    chains |= {tenant or 0 for tenant in ChangeEntry.objects.order_by().values_list("tenant", flat=True).distinct()}
    chains |= set(apps.get_model("tenants.Tenant").objects.values_list("pk", flat=True))
    for chain in sorted(chains):
        yield _verify(chain)


def _verify(chain: int) -> Report:
    head = ChainHead.objects.filter(chain=chain).first()  # Read first: the log may grow while it is checked.
    entries = ChangeEntry.objects.filter(tenant=chain or None).order_by("sequence")
    count, previous = 0, ""
    while batch := list(entries.filter(sequence__gt=count)[:2000]):
        for entry in batch:
            if entry.sequence != count + 1:
                return Report(chain, count, f"entry {count + 1} is missing")
            if entry.digest != _digest(entry, previous):
                return Report(chain, count, f"entry {entry.sequence} (id {entry.pk}) was altered")
            count, previous = count + 1, entry.digest
    if head is None or head.seal != _seal(head):
        return Report(chain, count, f"the record of its end was altered; entries from {count + 1} on may be missing")
    if count < head.sequence:
        return Report(chain, count, f"entry {count + 1} is missing")
    if forged := entries.filter(sequence=0).first():
        return Report(chain, count, f"entry 0 (id {forged.pk}) was altered")
    return Report(chain, count)
