"""Times `import_users` on a fresh SQLite database: `.venv/bin/python benchmarks/import_users.py [ROWS...]`."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MANAGE = Path(__file__).resolve().parents[1] / "manage.py"
SET_UP = """
from django.core.management import call_command
from apps.console import demo
call_command("bootstrap")
demo.install()
"""


def timed(folder: str, *arguments: str) -> str:
    def processor() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
    start, used = time.monotonic(), processor()
    command = [sys.executable, str(MANAGE), *arguments]
    subprocess.run(command, env=environment | {"IAM_DATA_DIR": folder}, check=True, capture_output=True)  # noqa: S603
    return f"{time.monotonic() - start:.1f} s ({processor() - used:.1f} s of processor time)"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        timed(folder, "shell", "-c", SET_UP)
        sheet, first = Path(folder) / "users.csv", 0
        for count in map(int, sys.argv[1:] or ("1", "1000", "10000")):
            rows = (f"u{n},Name {n},u{n}@example.com,139{n:08d},Sales East,seller" for n in range(first, first + count))
            sheet.write_text("\n".join(["username,realName,email,mobile,department,roles", *rows]))
            first += count
            new, again = (timed(folder, "import_users", str(sheet), "--tenant", "lakeside") for _run in range(2))
            print(f"{count} rows: {new}; again: {again}", flush=True)


if __name__ == "__main__":
    main()
