"""Queries that are planned once, and sent without the ORM."""

import hashlib
import re
import threading
from datetime import UTC, datetime
from math import inf
from typing import Any

import psycopg2
from django.db import connections
from psycopg2.errors import DuplicatePreparedStatement, FeatureNotSupported, InvalidSqlStatementName

Row = tuple[Any, ...]

_PARAMETER = re.compile(r"\$(\d+)")


class _Link(threading.local):
    """This thread's Django connection, without the cost of looking it up for each request."""

    def __init__(self) -> None:
        self.wrapper: Any = connections["default"]
        self.prepared_on: dict[str, Any] = {}


_link = _Link()


class Statement:
    """A SELECT that SQLite and PostgreSQL both read, with parameters `$1`, `$2` and so on, and no `%`.

    Behind PgBouncer in transaction mode each call may reach another server connection. The name is a digest of the
    text, so one that is already there is the right one, and one that is missing is prepared in the same message.
    """

    def __init__(self, sql: str) -> None:
        self.name = f"hufu_{hashlib.sha256(sql.encode()).hexdigest()[:16]}"
        count = max(map(int, _PARAMETER.findall(sql)), default=0)
        self._sqlite = _PARAMETER.sub(r"?\1", sql)
        self._plain = _PARAMETER.sub(r"%(\1)s", sql)
        self._execute = f"EXECUTE {self.name}" + (f"({', '.join(['%s'] * count)})" if count else "")
        self._prepare = f"PREPARE {self.name} AS {sql}; {self._execute}"

    def __call__(self, *arguments: Any) -> list[Row]:
        wrapper = _link.wrapper
        if wrapper.connection is None:
            wrapper.ensure_connection()
        if wrapper.vendor == "sqlite":
            return wrapper.connection.execute(self._sqlite, arguments).fetchall()
        if wrapper.in_atomic_block:  # A missing statement would abort the transaction.
            return self._unprepared(wrapper.connection.cursor(), arguments)
        try:
            return self._on_postgres(arguments)
        except (psycopg2.OperationalError, psycopg2.InterfaceError):
            # The connection may be from before a restart of the database.
            wrapper.close()
            wrapper.ensure_connection()
            return self._on_postgres(arguments)

    def _on_postgres(self, arguments: Row) -> list[Row]:
        connection = _link.wrapper.connection
        cursor = connection.cursor()
        known = _link.prepared_on.get(self.name) is connection
        for _attempt in range(3):
            try:
                cursor.execute(self._execute if known else self._prepare, arguments)
            except (InvalidSqlStatementName, DuplicatePreparedStatement):
                known = not known
            except FeatureNotSupported:  # A migration has changed the type of a column.
                break
            else:
                _link.prepared_on[self.name] = connection
                _link.wrapper.health_check_done = True  # Django need not ask whether the connection still works.
                return cursor.fetchall()
        return self._unprepared(cursor, arguments)

    def _unprepared(self, cursor: Any, arguments: Row) -> list[Row]:
        cursor.execute(self._plain, {str(place): value for place, value in enumerate(arguments, 1)})
        return cursor.fetchall()


def seconds(moment: datetime | str | None) -> float:
    """A time as either database returns it, in Unix seconds. None, for no end, is infinity."""
    if moment is None:
        return inf
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
