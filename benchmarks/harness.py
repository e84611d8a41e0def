"""What a suite is given: fresh databases, servers, the baselines, and measurements side by side."""

import os
import platform
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import Any, Self

from django.conf import settings
from django.db import connection

from apps.core.startup import prepare_database
from benchmarks import installations
from benchmarks.installations import WORKERS, Database, Server
from benchmarks.loads import CONNECTIONS, Case, Figure, Load, WrongAnswer

__all__ = ["Bench", "Case", "Figure", "Load", "WrongAnswer"]


class Bench:
    """A suite calls `database`, fills it through the ORM, calls `serve`, and hands its loads to `compare`."""

    def __init__(self, folder: Path, options: Namespace) -> None:
        self.folder, self.options = folder, options
        self._run, self._suite = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._template = stack.enter_context(installations.database(self.folder))
            prepare_database()
            self._run = stack.pop_all()
        version = ".".join(map(str, connection.get_database_version()))
        redis = "Redis" if settings.REDIS_URL else "no Redis"
        print(
            f"{os.cpu_count()} cores, Python {platform.python_version()}, {connection.display_name} {version}, {redis}"
        )
        print(f"{WORKERS} workers; wrk -t1 -c{CONNECTIONS}; median of {self.options.rounds} × {self.options.seconds} s")
        return self

    def __exit__(self, *failure: Any) -> None:
        self._run.close()

    @contextmanager
    def suite(self) -> Iterator[None]:
        with ExitStack() as self._suite:
            yield

    def database(self) -> Database:
        """A freshly bootstrapped one, which the ORM uses from now on. It lasts as long as the suite."""
        self._database = self._suite.enter_context(installations.database(self.folder, self._template))
        self._baselines: Server | None = None
        return self._database

    def serve(self, *options: str, **variables: str) -> Server:
        """The real server on the latest database, with these options and environment variables."""
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE" if connection.vendor == "postgresql" else "ANALYZE")
        return self._start(["manage.py", "serve", "--port", "0", "--workers", str(WORKERS), *options], **variables)

    def _start(self, arguments: list[str], **variables: str) -> Server:
        return self._suite.enter_context(installations.server(self.folder, self._database, arguments, **variables))

    def start(self, *arguments: str, program: str = sys.executable) -> Server:
        """Another server to compare with, which prints "listening on" and its address. It gets the latest database."""
        return self._start(list(arguments), program=program)

    def baseline(self, name: str, label: str, tokens: Sequence[str]) -> Load:
        """One of `benchmarks.baselines`, on the latest database, which holds these access tokens."""
        self._baselines = self._baselines or self._start(["-m", "benchmarks.baselines"])
        cases = [Case("GET", f"/gateway/{name}?{{n}}", {"Authorization": f"Bearer {token}"}) for token in tokens]
        return Load(label, self._baselines.url, cases)

    def floor(self, tokens: Sequence[str]) -> Load:
        return self.baseline("prepared", "The floor: bare WSGI, one prepared join", tokens)

    def compare(self, *loads: Load) -> list[Figure]:
        """Verify, warm and measure the loads in turn, and print each beside the first."""
        for load in loads:
            load.verify()
            load.warm()
        rounds = [[load.drive(self.options.seconds) for load in loads] for _round in range(self.options.rounds)]
        figures = [
            Figure(median(f.rate for f in taken), median(f.p50 for f in taken), median(f.p99 for f in taken))
            for taken in zip(*rounds, strict=True)
        ]
        print(f"  {'':58}{'per second':>11}{'ratio':>7}{'p50 ms':>8}{'p99 ms':>8}")
        for load, each in zip(loads, figures, strict=True):
            load.verify()
            ratio = each.rate / figures[0].rate
            print(f"  {load.label:58}{each.rate:11,.0f}{ratio:7.2f}{each.p50:8.1f}{each.p99:8.1f}", flush=True)
        return figures

    def target(self, label: str, value: float, *, least: float | None = None, most: float | None = None) -> None:
        met = (least is None or value >= least) and (most is None or value <= most)
        wanted = f"at least {least}" if least is not None else f"at most {most}"
        print(f"  {label:58}{value:11.2f}  {'met' if met else 'MISSED'}: {wanted}", flush=True)
