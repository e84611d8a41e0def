"""Searching and counting that stay quick on large tables."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db import DatabaseError, connection, transaction
from django.db.models import Q, QuerySet, Value
from django.db.models.functions import StrIndex, Upper
from django.db.models.lookups import GreaterThan

from apps.core.keys import digest
from apps.core.reach import NO_ROWS
from apps.core.scoping import Record

MOST_COUNTED = 10_000
MOST_LISTED_IDS = 500
_PART = re.compile("[A-Za-z0-9]{4,}")
_LOOKUPS = {"=": "iexact", "^": "istartswith"}


class Total(NamedTuple):
    rows: int
    is_exact: bool


def count(rows: QuerySet[Any], start: int = 0) -> Total:
    """Records are counted in full. Logs and sessions, which pile up, only so far beyond the row `start`."""
    if issubclass(rows.model, Record):
        return Total(rows.count(), True)
    most = start + MOST_COUNTED
    found = rows.order_by().values("pk")[: most + 1].count()
    return Total(min(found, most), found <= most)


def containing(name: str, text: str) -> Q:
    """In any letter case. Of `/orders/41872` the index is asked only for the id, as most rows may share the rest."""
    ids = [part for part in _PART.findall(text) if not part.isalpha()]
    if not ids or (rarest := max(ids, key=len)) == text:
        return Q((f"{name}__icontains", text))
    return Q((f"{name}__icontains", rarest), GreaterThan(StrIndex(Upper(name), Upper(Value(text))), 0))


def matching(model: Any, fields: Iterable[str], word: str) -> Q:
    """The rows that have `word` in any of `fields`, which are written as the admin's `search_fields` are.

    No index serves an OR across joined tables, so each related table is searched first, by itself.
    """
    found, through = NO_ROWS, defaultdict(list)
    for field in fields:
        sign = field[0] if field[0] in _LOOKUPS else ""
        name, _separator, rest = field.removeprefix(sign).partition("__")
        if rest:
            through[name].append(sign + rest)
        else:
            found |= Q((f"{name}__{_LOOKUPS[sign]}", word)) if sign else containing(name, word)
    for name, its_fields in through.items():
        relation = model._meta.get_field(name)
        other = relation.related_model
        related = other._base_manager.filter(matching(other, its_fields, word)).order_by().values_list("pk", flat=True)
        ids = list(related[: MOST_LISTED_IDS + 1])
        among = Q((f"{name}__in", ids if len(ids) <= MOST_LISTED_IDS else related))
        repeats = relation.many_to_many or relation.one_to_many
        found |= Q(pk__in=model._base_manager.filter(among).values("pk")) if repeats else among
    return found


def settled(rows: QuerySet[Any]) -> QuerySet[Any]:
    """A search of a log that finds few rows is run once, and not again for each count and page."""
    if issubclass(rows.model, Record):
        return rows
    ids = list(rows.order_by().values_list("pk", flat=True)[: MOST_LISTED_IDS + 1])
    return rows if len(ids) > MOST_LISTED_IDS else rows.filter(pk__in=ids)


def keep_indexes(model: Any, fields: Iterable[str]) -> bool:
    """Give the model's own `fields` the indexes that serve `matching` on PostgreSQL. False if pg_trgm cannot be had.

    They are not in a migration because a database without that extension must still work.
    """
    table, quote = model._meta.db_table, connection.ops.quote_name

    def upper(name: str) -> str:
        return f"UPPER({quote(model._meta.get_field(name).column)}::text)"

    own = [field for field in fields if "__" not in field]
    kinds = [f"btree ({upper(field[1:])})" for field in own if field[0] == "="]
    if parts := ", ".join(f"{upper(field.lstrip('^'))} gin_trgm_ops" for field in own if field[0] != "="):
        # New entries wait in a list that every search reads, so it is kept short.
        kinds.append(f"gin ({parts}) WITH (gin_pending_list_limit=256)")
    stem = f"{table}_search_"
    wanted = {stem + digest(kind)[:8]: kind for kind in kinds}
    with connection.cursor() as cursor:
        cursor.execute("SELECT indexname FROM pg_indexes WHERE tablename = %s AND schemaname = current_schema", [table])
        present = {name for (name,) in cursor.fetchall() if name.startswith(stem)}
        if present == wanted.keys():
            return True
        try:
            with transaction.atomic():
                connection.check_constraints()  # A table with checks still deferred cannot be indexed.
                cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
                for name in present - wanted.keys():
                    cursor.execute(f"DROP INDEX {quote(name)}")
                for name in wanted.keys() - present:
                    cursor.execute(f"CREATE INDEX {name} ON {table} USING {wanted[name]}")
        except DatabaseError:
            return False
    return True
