"""Measures the real server on loopback, in databases of its own: on PostgreSQL if DATABASE_URL is set, else SQLite."""

import argparse
import os
import pkgutil
import shutil
import signal
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import django


def main(folder: Path) -> None:
    for name in [name for name in os.environ if name.startswith("IAM_")]:
        del os.environ[name]
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        os.environ.pop("DATABASE_URL", None)
    os.environ.update(
        DJANGO_SETTINGS_MODULE="iam.settings",
        IAM_DATA_DIR=str(folder),
        IAM_ADMIN_PASSWORD=os.urandom(12).hex(),
        IAM_SIGNIN_RATE="0",
    )
    django.setup()
    from benchmarks import suites
    from benchmarks.harness import Bench, WrongAnswer

    found = {m.name: import_module(f"{suites.__name__}.{m.name}") for m in pkgutil.iter_modules(suites.__path__)}
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="suite", help=f"any of {', '.join(found)}")
    parser.add_argument("--seconds", type=int, default=2, help="the length of one measurement (default: 2)")
    parser.add_argument("--rounds", type=int, default=7, help="measurements of each load, taken in turn (default: 7)")
    for suite in found.values():
        getattr(suite, "add_arguments", bool)(parser)
    options = parser.parse_args()
    if unknown := set(options.suites) - set(found):
        parser.error(f"there is no suite {unknown.pop()}; choose from {', '.join(found)}")
    if options.seconds < 1 or options.rounds < 1:
        parser.error("--seconds and --rounds must be 1 or more")
    if not shutil.which("wrk"):
        parser.error("wrk is not on PATH; Debian and Homebrew both have a package of that name")

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # So that the servers and databases are cleared away.
    with Bench(folder, options) as bench:
        for name in options.suites or [name for name, suite in found.items() if getattr(suite, "BY_DEFAULT", True)]:
            print(f"\n{name}: {found[name].__doc__}", flush=True)
            try:
                with bench.suite():
                    found[name].run(bench)
            except WrongAnswer as error:
                sys.exit(f"Wrong answer: {error}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="hufu-bench-") as temporary:
        main(Path(temporary))
