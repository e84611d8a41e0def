"""Runs the WSGI application on gunicorn."""

import gc
import socket
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.servers.basehttp import get_internal_wsgi_application
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication

from apps.core import jobs
from apps.core.startup import app_modules

THREADS = 8


def listen(host: str, port: int) -> socket.socket:
    """Take the port before anything else, so that a clash is reported at once and in one line."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
        raise CommandError(f"cannot listen on {host}:{port}: {cause}. Choose another with --port or --host.") from None


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)  # noqa: S104
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _start_worker(worker: Any) -> None:
    jobs.start()
    for module in app_modules("worker"):
        module.start()


def _stop_worker(server: Any, worker: Any) -> None:
    for module in app_modules("worker"):
        module.stop()
    jobs.stop()


class Server(BaseApplication):
    def __init__(self, listener: socket.socket, workers: int) -> None:
        self.options = {
            "bind": f"fd://{listener.detach()}",
            "workers": workers,
            "worker_class": "gthread",
            "threads": THREADS,
            "preload_app": True,
            "control_socket_disable": True,
            "forwarded_allow_ips": ",".join(map(str, settings.TRUSTED_PROXIES)),
            "loglevel": "warning",
            "proc_name": "hufu",
            "post_worker_init": _start_worker,
            "worker_exit": _stop_worker,
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        application = get_internal_wsgi_application()
        get_resolver().reverse_dict  # noqa: B018  Import every view once, before the workers fork.
        connections.close_all()
        gc.freeze()  # A collection would write to every object, and so unshare the pages that the workers share.
        return application
