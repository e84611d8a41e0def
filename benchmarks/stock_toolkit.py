"""django-oauth-toolkit as it comes, but for a fast secret hasher, with Hufu's database and number of threads."""

import socket
import sys
from typing import Any

import django
from django.conf import settings
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import connections
from gunicorn.app.base import BaseApplication

from benchmarks.installations import WORKERS
from iam import settings as ours

THREADS = 8
APPS = ["django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions", "oauth2_provider"]


class Stock(BaseApplication):
    def load_config(self) -> None:
        listener = socket.create_server(("127.0.0.1", 0), backlog=2048)
        print(f"listening on http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
        options = {"workers": WORKERS, "worker_class": "gthread", "threads": THREADS, "control_socket_disable": True}
        for name, value in (options | {"bind": f"fd://{listener.detach()}", "loglevel": "warning"}).items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return get_wsgi_application()


def main(client_id: str, secret: str) -> None:
    settings.configure(
        SECRET_KEY=ours.SECRET_KEY,
        DATABASES=ours.DATABASES,
        ALLOWED_HOSTS=["*"],
        ROOT_URLCONF="oauth2_provider.urls",
        INSTALLED_APPS=APPS,
        MIGRATION_MODULES={name.rpartition(".")[2]: None for name in APPS},  # Its tables go beside Hufu's.
        MIDDLEWARE=[
            "django.middleware.security.SecurityMiddleware",
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.middleware.common.CommonMiddleware",
            "django.middleware.csrf.CsrfViewMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
            "django.middleware.clickjacking.XFrameOptionsMiddleware",
        ],
        PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    )
    django.setup()
    from oauth2_provider.models import Application

    call_command("migrate", run_syncdb=True, verbosity=0)
    kind = {"client_type": "confidential", "authorization_grant_type": "client-credentials"}
    Application.objects.create(client_id=client_id, client_secret=secret, **kind)
    connections.close_all()
    Stock().run()


if __name__ == "__main__":
    main(*sys.argv[1:])
