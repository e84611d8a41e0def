"""Servers that do next to nothing, on Hufu's own gunicorn settings: the most that each approach could reach."""

import hashlib
import sqlite3
import threading
from collections.abc import Callable, Iterable
from typing import Any

import django
import psycopg2
from django.conf import settings

django.setup()

from django.core.cache import cache  # noqa: E402
from django.core.handlers.wsgi import WSGIHandler  # noqa: E402
from django.db import connection  # noqa: E402
from django.http import HttpResponse  # noqa: E402
from django.urls import path  # noqa: E402
from rest_framework.decorators import api_view  # noqa: E402
from rest_framework.response import Response  # noqa: E402

from benchmarks.installations import WORKERS  # noqa: E402
from iam import server  # noqa: E402
from iam.serving import limits  # noqa: E402

JOIN = """
SELECT u.id, u.is_active, u.revision, tn.revision, t.expires_at
FROM signin_token t JOIN signin_session s ON s.id = t.session_id
JOIN accounts_user u ON u.id = s.user_id JOIN tenants_tenant tn ON tn.id = s.tenant_id
WHERE t.digest = {}
"""
STARTPROJECT_MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
_ON_POSTGRES, _PARAMETERS = connection.vendor == "postgresql", connection.get_connection_params()
_thread = threading.local()


def _cursor() -> Any:
    if not hasattr(_thread, "cursor"):
        if _ON_POSTGRES:
            link = psycopg2.connect(**_PARAMETERS)
            link.autocommit = True
            _thread.cursor = link.cursor()
            _thread.cursor.execute(f"PREPARE joined AS {JOIN.format('$1')}")
        else:
            _thread.cursor = sqlite3.connect(_PARAMETERS["database"]).cursor()  # It prepares by itself.
    return _thread.cursor


def bare(statement: str) -> Callable[..., Iterable[bytes]]:
    def application(environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        cursor = _cursor()
        cursor.execute(statement, [hashlib.sha256(environ.get("HTTP_AUTHORIZATION", "")[7:].encode()).hexdigest()])
        start_response("200 OK" if cursor.fetchall() else "401 Unauthorized", [("Content-Length", "0")])
        return ()

    return application


@api_view()
def drf_view(request: Any) -> Response:
    return Response({"value": cache.get("key")})


def django_view(request: Any) -> HttpResponse:
    return HttpResponse(cache.get("key", ""), headers={"Content-Length": "0"})


urlpatterns = [path("gateway/drf", drf_view), path("gateway/django", django_view)]


def _django(middleware: list[str]) -> WSGIHandler:
    settings.ROOT_URLCONF, settings.MIDDLEWARE = __name__, middleware
    return WSGIHandler()


class Baselines(server.Server):
    def load(self) -> Any:
        floor = bare("EXECUTE joined(%s)" if _ON_POSTGRES else JOIN.format("?"))
        routes: dict[str, Any] = {
            "/gateway/prepared": floor,
            "/gateway/threaded": floor,
            "/gateway/joined": bare(JOIN.format("%s" if _ON_POSTGRES else "?")),
            "/gateway/drf": _django(STARTPROJECT_MIDDLEWARE),
            "/gateway/django": _django([]),
        }
        return lambda environ, start: routes.get(environ["PATH_INFO"], routes["/gateway/django"])(environ, start)


if __name__ == "__main__":
    # All are served as a check is but "threaded", which shows that this does not hold the floor down.
    limits.CHECK_PATHS = tuple(f"/gateway/{name}" for name in ("prepared", "joined", "drf", "django"))
    server.listen(listener := server.bind("127.0.0.1", 0))
    print(f"listening on {server.address_of(listener)}", flush=True)
    Baselines(listener, WORKERS).run()
