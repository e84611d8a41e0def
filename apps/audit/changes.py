"""A change on its way through the write path, and the signals by which rules take part in it."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Generic, TypeVar, cast

from django.db import models
from django.dispatch import Signal

from apps.audit.models import ChangeEntry
from apps.core.actor import Actor, permission_for
from apps.core.fields import EncryptedField
from apps.core.http import storable
from apps.core.scoping import Record, Scoped

R = TypeVar("R", bound=Record)
F = TypeVar("F", bound=Callable[..., None])

MASK = "********"
_BOOKKEEPING = ("id", "uid", "created_at", "updated_at", "revision")

# Both are sent inside the transaction, with the model as the sender and a `change`.
changing = Signal()
changed = Signal()


@dataclass
class Change(Generic[R]):
    actor: Actor
    row: R
    before: R | None  # The stored row; None for a new one.
    fields: set[str] = field(default_factory=set)  # Those that differ; for a new row, from their defaults.
    relations: dict[str, list[Any]] = field(default_factory=dict)  # The many-to-many sets that differ.
    deleting: bool = False
    cause: "Change[Any] | None" = None  # The deletion that brings this change with it.
    notes: dict[str, Any] = field(default_factory=dict)  # What a `before` rule leaves for an `after` rule.
    waived: Collection[Callable[..., None]] = ()  # Rules that a bulk write knows would do nothing.
    batch: "Sequence[Change[R]]" = field(default=(), repr=False, compare=False)  # All the changes of that bulk write.

    @property
    def creating(self) -> bool:
        return self.before is None

    @property
    def permission(self) -> str:
        return permission_for(self.row, "delete" if self.deleting else "add" if self.creating else "change")

    def at_once(self) -> "Sequence[Change[R]]":
        """For a rule that can serve a bulk write with one query: all its changes with the first, and none after."""
        return [self] if not self.batch else self.batch if self is self.batch[0] else ()

    def touches(self, *names: str) -> list[str]:
        return [name for name in names if name in self.fields]


def before(*senders: type[Record]) -> Callable[[F], F]:
    """Register a rule that sees each valid change to these models before it is written, and may raise."""
    return _hook(changing, senders)


def after(*senders: type[Record]) -> Callable[[F], F]:
    """Register a rule that runs once the change is written. If it raises, nothing is kept."""
    return _hook(changed, senders)


def _hook(signal: Signal, senders: tuple[type[Record], ...]) -> Callable[[F], F]:
    def register(rule: F) -> F:
        def receive(change: Change[Any], **kwargs: Any) -> None:
            if rule not in change.waived:
                rule(change)

        for sender in senders:
            signal.connect(receive, sender=sender, weak=False)
        return rule

    return register


def audited_fields(model: type[Record]) -> list["models.Field[Any, Any]"]:
    return _audited_fields(cast(Any, model))


@cache
def _audited_fields(model: Any) -> list["models.Field[Any, Any]"]:
    return [f for f in model._meta.fields if f.name not in (*_BOOKKEEPING, *model.derived_fields)]


def _reference(row: models.Model) -> dict[str, Any]:
    return {"id": row.pk, "name": str(row)}


def snapshot(row: Record, relations: dict[str, list[Any]]) -> dict[str, Any]:
    """The row as the log shows it, in values that come back from a JSON column unchanged."""
    values: dict[str, Any] = {}
    for column in audited_fields(type(row)):
        value = getattr(row, column.name)
        if isinstance(column, EncryptedField) or column.name in row.secret_fields:
            value = MASK if value else ""
        elif isinstance(value, models.Model):
            value = _reference(value)
        elif isinstance(column, models.JSONField):
            value = json.dumps(value, ensure_ascii=False, sort_keys=True)
        elif isinstance(value, bytes | memoryview):
            value = f"{len(value)} bytes"
        elif value is not None and type(value) not in (bool, int):
            value = value.isoformat() if hasattr(value, "isoformat") else str(value)
        values[column.name] = value
    return values | {name: [_reference(item) for item in items] for name, items in relations.items()}


def entry_for(actor: Actor, row: Scoped, action: str, **content: Any) -> ChangeEntry:
    is_application = row._meta.label_lower == "applications.application"
    tenant_id = row.owner_tenant_id
    return ChangeEntry(
        tenant_id=tenant_id,
        actor_id=actor.user_id,
        actor_uid=actor.user_uid,
        actor_name=actor.name_in(tenant_id) if actor.name_in and tenant_id else actor.name,
        department_uid=actor.department_uid,
        address=actor.origin.address,
        door=actor.origin.door,
        action=str(action),
        application_id=row.pk if is_application else getattr(row, "application_id", None),
        model=row._meta.label_lower,
        object_id=row.pk,
        object_uid=row.uid,
        label=storable(str(row), 250),
        **content,
    )
