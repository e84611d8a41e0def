"""Lookups that every request makes. They are written for the ORM, which turns them into SQL only once."""

from collections.abc import Callable
from datetime import date, datetime
from functools import cached_property
from inspect import signature
from typing import Any, Generic, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, models
from django.db.models.query import ModelIterable, get_related_populators  # type: ignore[attr-defined]

from apps.core.prepared import Row, Statement

P = ParamSpec("P")
T = TypeVar("T")


class _Argument(models.Expression):
    def __init__(self, number: int) -> None:
        super().__init__(output_field=models.Field())
        self.number = number

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return f"${self.number}", []


class _Plan:
    def __init__(self, rows: Any) -> None:
        self.compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, constants = self.compiler.as_sql()
        if any(isinstance(getattr(test, "rhs", None), date) for test in rows.query.where.leaves()):
            raise TypeError("A value that changes, such as the time, must be an argument.")
        self.sql = sql % tuple(map(connection.schema_editor().quote_value, constants))
        self.statement, select = Statement(self.sql), self.compiler.select
        self.converters = self.compiler.get_converters([column for column, _sql, _alias in select])
        self.model = rows.model if rows._iterable_class is ModelIterable else None
        if self.model:
            self.names = [select[place][0].target.attname for place in self.compiler.klass_info["select_fields"]]
            self.related = get_related_populators(self.compiler.klass_info, select, DEFAULT_DB_ALIAS)

    def result(self, row: Row) -> Any:
        if self.model is None:
            return row[0]
        instance = self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[: len(self.names)])
        for relation in self.related:
            relation.populate(row, instance)
        return instance


class Compiled(Generic[P, T]):
    """Decorates a function that returns a queryset of rows, or of one flat column. Calling it returns a list.

    The function runs once, with placeholders, so it may do nothing with an argument but compare a column with it.
    Arguments are text, integers or times, and never None.
    """

    def __init__(self, build: Callable[P, "models.QuerySet[Any, T]"]) -> None:
        self._build: Any = build

    @cached_property
    def _plan(self) -> _Plan:
        count = len(signature(self._build).parameters)
        return _Plan(self._build(*map(_Argument, range(1, count + 1))))

    def __call__(self, *arguments: P.args, **unused: P.kwargs) -> list[T]:
        plan, adapt = self._plan, connection.ops.adapt_datetimefield_value
        with connection.wrap_database_errors:
            rows = plan.statement(*(adapt(each) if isinstance(each, datetime) else each for each in arguments))
        if connection.queries_logged:
            connection.queries_log.append({"sql": plan.sql, "time": "0"})
        return [plan.result(row) for row in plan.compiler.apply_converters(rows, plan.converters)]

    def first(self, *arguments: P.args, **unused: P.kwargs) -> T | None:
        return next(iter(self(*arguments, **unused)), None)
