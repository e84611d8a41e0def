from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from apps.console.management.base import ConsoleCommand
from apps.console.sheets import exporting, writing
from apps.tenants.models import DEFAULT_TENANT


class Command(ConsoleCommand):
    help = "Write a tenant's users to a .csv or .xlsx file that import_users reads."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--tenant", default=DEFAULT_TENANT, metavar="CODE")

    def run(self, **options: Any) -> None:
        if (kind := options["file"].suffix.lower().lstrip(".")) not in writing.KINDS:
            raise CommandError("end the file's name with .csv or .xlsx.")
        download = exporting.export(self.actor, self.tenant(options["tenant"]), kind)
        with options["file"].open("wb") as file:
            file.writelines(download)
