"""Inserting many rows. `bulk_create` looks for an SQL expression in every value, which takes most of its time."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from django.db import connections, models

_BATCH = 200
# Columns that store a value of this type just as it is. A subclass may convert it, and so is not among them.
_PLAIN: dict[type, type] = {
    **dict.fromkeys((models.CharField, models.TextField, models.URLField), str),
    **dict.fromkeys((models.BigIntegerField, models.PositiveBigIntegerField, models.PositiveSmallIntegerField), int),
    models.ForeignKey: int,
    models.BooleanField: bool,
}


def insert(rows: Sequence[models.Model]) -> None:
    """Insert new rows of one model, which hold plain values, and give an id to each that has none."""
    numbered, unnumbered = [row for row in rows if row.pk is not None], [row for row in rows if row.pk is None]
    if numbered:
        type(numbered[0])._base_manager.bulk_create(numbered, batch_size=_BATCH)
    if unnumbered:
        _insert_and_number(unnumbered)


def _insert_and_number(rows: Sequence[models.Model]) -> None:
    meta, connection = rows[0]._meta, connections["default"]
    columns = [column for column in meta.fields if not column.primary_key]
    read, quote = attrgetter(*(column.attname for column in columns)), connection.ops.quote_name
    kinds: list[tuple[Any, Callable[[Any], Any]]] = [
        (_PLAIN.get(type(column)), partial(column.get_db_prep_save, connection=connection)) for column in columns
    ]
    head = f"INSERT INTO {quote(meta.db_table)} ({', '.join(quote(column.column or '') for column in columns)})"
    places = f"({', '.join(['%s'] * len(columns))})"
    size = min(_BATCH, (connection.features.max_query_params or 2**15) // len(columns))
    with connection.cursor() as cursor:
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            values = [
                value if type(value) is plain else prepare(value)
                for row in batch
                for value, (plain, prepare) in zip(read(row), kinds, strict=True)
            ]
            cursor.execute(f"{head} VALUES {', '.join([places] * len(batch))} RETURNING id", values)
            for row, (pk,) in zip(batch, sorted(cursor.fetchall()), strict=True):
                row.pk, row._state.adding, row._state.db = pk, False, connection.alias
