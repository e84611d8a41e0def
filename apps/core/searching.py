"""Searching and counting that stay quick on large tables."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db import DatabaseError, connection, transaction
from django.db.models import Q, QuerySet

from apps.core.keys import digest
from apps.core.reach import NO_ROWS
from apps.core.scoping import Record

MOST_COUNTED = 10_000
MOST_LISTED_IDS = 500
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
            found |= Q((f"{name}__{_LOOKUPS.get(sign, 'icontains')}", word))
    for name, its_fields in through.items():
        relation = model._meta.get_field(name)
        other = relation.related_model
        related = other._base_manager.filter(matching(other, its_fields, word)).order_by().values_list("pk", flat=True)
        ids = list(related[: MOST_LISTED_IDS + 1])
        among = Q((f"{name}__in", ids if len(ids) <= MOST_LISTED_IDS else related))
        repeats = relation.many_to_many or relation.one_to_many
        found |= Q(pk__in=model._base_manager.filter(among).values("pk")) if repeats else among
    return found


def keep_index(model: Any, names: Iterable[str]) -> bool:
    """Give these columns the trigram index that serves `matching` on PostgreSQL. False if pg_trgm cannot be had.

    It is not in a migration because a database without that extension must still work.
    """
    table, quote = model._meta.db_table, connection.ops.quote_name
    columns = ", ".join(f"UPPER({quote(model._meta.get_field(name).column)}::text) gin_trgm_ops" for name in names)
    stem = f"{table}_search_"
    wanted = stem + digest(columns)[:8]
    with connection.cursor() as cursor:
        cursor.execute("SELECT indexname FROM pg_indexes WHERE tablename = %s AND schemaname = current_schema", [table])
        present = [name for (name,) in cursor.fetchall() if name.startswith(stem)]
        if wanted in present:
            return True
        try:
            with transaction.atomic():
                connection.check_constraints()  # A table with checks still deferred cannot be indexed.
                cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
                for name in present:
                    cursor.execute(f"DROP INDEX {quote(name)}")
                # New entries wait in a list that every search reads, so it is kept short.
                cursor.execute(
                    f"CREATE INDEX {wanted} ON {table} USING gin ({columns}) WITH (gin_pending_list_limit=256)"
                )
        except DatabaseError:
            return False
    return True
