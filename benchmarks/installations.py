"""Databases and servers that last for one run."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg2
import requests
from django.db import connection

ROOT = Path(__file__).resolve().parent.parent
POSTGRES_URL = os.environ.get("DATABASE_URL", "")
WORKERS = 2


def _on_postgres(statement: str) -> None:
    with closing(psycopg2.connect(POSTGRES_URL)) as link:
        link.autocommit = True
        link.cursor().execute(statement)


class Database:
    def __init__(self, folder: Path) -> None:
        name = f"hufu_bench_{secrets.token_hex(4)}"
        self.name = name if POSTGRES_URL else str(folder / f"{name}.sqlite3")
        self.url = urlsplit(POSTGRES_URL)._replace(path=name).geturl() if POSTGRES_URL else f"sqlite:///{self.name}"

    def use(self) -> None:
        """Point this process's ORM at it."""
        connection.close()
        connection.settings_dict["NAME"] = self.name


@contextmanager
def database(folder: Path, template: Database | None = None) -> Iterator[Database]:
    made = Database(folder)
    connection.close()
    if POSTGRES_URL:
        _on_postgres(f"CREATE DATABASE {made.name}" + (f" TEMPLATE {template.name}" if template else ""))
    elif template:
        shutil.copy(template.name, made.name)
    try:
        made.use()
        yield made
    finally:
        connection.close()
        if POSTGRES_URL:
            _on_postgres(f"DROP DATABASE {made.name} WITH (FORCE)")


class Server:
    def __init__(self, process: "subprocess.Popen[bytes]", url: str) -> None:
        self.process, self.url = process, url
        self.started, self.seconds_to_ready = time.monotonic(), 0.0

    def megabytes(self) -> float:
        """The proportional set size of all its processes. Linux only."""
        pid = self.process.pid
        pids = [pid, *Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
        rollups = "".join(Path(f"/proc/{each}/smaps_rollup").read_text() for each in pids)
        return sum(map(int, re.findall(r"^Pss:\s+(\d+)", rollups, re.MULTILINE))) * 1024 / 1e6

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait(60)


@contextmanager
def server(
    folder: Path, on: Database, arguments: list[str], program: str = sys.executable, **settings: str
) -> Iterator[Server]:
    """Run the program with these arguments, until it prints the address it is listening on."""
    log = folder / f"{secrets.token_hex(4)}.log"
    environment = {**os.environ, "DATABASE_URL": on.url, **settings}
    with log.open("w") as output:
        command = [program, *arguments]
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=output)  # noqa: S603
    running = Server(process, "")
    try:
        while not (found := re.search(r"listening on (\S+)", log.read_text())):
            if process.poll() is not None:
                raise RuntimeError("The server did not start.")
            time.sleep(0.05)
        running.url = found[1]
        requests.get(f"{running.url}/healthz", timeout=120)
        running.seconds_to_ready = time.monotonic() - running.started
        yield running
    except Exception:
        print(log.read_text()[-3000:], file=sys.stderr)
        raise
    finally:
        running.stop()
