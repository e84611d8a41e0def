"""Log lines, as JSON or as text. Each names its request, and is cleared of whatever could be a secret."""

import json
import logging
import re
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from django.urls import Resolver404, resolve

request: ContextVar[dict[str, Any] | None] = ContextVar("request", default=None)  # The WSGI environ.

_SECRETS = re.compile(
    r"(?<=\S\?)[^\s'\"]+"  # A query string.
    r"|(?<=://)[^\s/]+(?=@)"  # The credentials in an address.
    r"|(?<=Bearer )\S+|(?<=Basic )\S+"
    r"|\$(?:argon2|2[aby]\$)\S+"
    r"|(?<![\w-])(?=[A-Za-z_-]*\d)[A-Za-z0-9_-]{32,}"  # Anything that looks like a token.
)
_QUOTED = re.compile(r"(?<!\w)b?'.*'|(?<=: )\".*\"")


def scrub(text: str) -> str:
    return _SECRETS.sub("***", text[:4000])


def _describe(error: BaseException) -> str:
    """The tracebacks of an error and its causes, without the values that their messages quote."""
    parts: list[str] = []
    cause: BaseException | None = error
    while cause and len(parts) < 5:
        # A database's further lines repeat the row or the statement.
        message = _QUOTED.sub("'***'", scrub(str(cause).partition("\n")[0]))
        frames = "".join(traceback.format_tb(cause.__traceback__))
        parts.append(f"Traceback (most recent call last):\n{frames}{type(cause).__name__}: {message}")
        cause = cause.__cause__ or (None if cause.__suppress_context__ else cause.__context__)
    return "\nwhich led to\n".join(reversed(parts))


def _route(path: str) -> str:
    """The pattern in place of the path, some of which carry a secret."""
    try:
        return "/" + resolve(path).route.replace("^", "").removesuffix("$")
    except Resolver404:
        return scrub("/".join(path.split("/")[:2]))[:40]


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    from apps.core.http import client_address  # Logging is set up before the apps are.

    message, about = record.getMessage(), {}
    if record.name == "gunicorn.error":  # It quotes the request line or header that it refuses.
        message = re.sub(r"(?s)\A(Invalid request from \S+): .*|\A(Error handling request) .*", r"\1\2", message)
    if environ := request.get():
        path = environ["PATH_INFO"].encode("latin-1", "replace").decode(errors="replace")
        route = _route(path)
        message = message.replace(path, route) if len(path) > 1 else message
        about = {
            "request_id": environ["HTTP_X_REQUEST_ID"],
            "method": environ["REQUEST_METHOD"][:20],
            "route": route,
            "address": client_address(environ),
        }
    fields = {
        "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
        "level": record.levelname.lower(),
        "logger": record.name,
        "message": scrub(message),
        **about,
        **getattr(record, "fields", {}),
    }
    if record.exc_info and record.exc_info[1]:
        fields["error"] = _describe(record.exc_info[1])
    return fields


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(_fields(record))


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = _fields(record)
        error = fields.pop("error", "")
        line = " ".join(value if str(value).isprintable() else ascii(value) for value in map(str, fields.values()))
        return f"{line}\n{error}" if error else line
