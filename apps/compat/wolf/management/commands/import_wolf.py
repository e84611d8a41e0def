import os
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from apps.compat.wolf.importer import reading
from apps.compat.wolf.importer.report import Report, printable
from apps.compat.wolf.importer.run import run
from apps.core.errors import DomainError
from apps.core.startup import prepare_database


class Command(BaseCommand):
    help = "Imports a Wolf server's PostgreSQL database into the default tenant. It can be run again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("url", help="such as postgres://wolfroot@db.example.com/wolf; PGPASSWORD is read")
        parser.add_argument("--crypt-key", help="Wolf's WOLF_CRYPT_KEY; by default, the variable of that name")
        parser.add_argument("--dry-run", action="store_true", help="report what would happen, and keep nothing")

    def handle(self, *args: Any, **options: Any) -> None:
        if not (crypt_key := options["crypt_key"] or os.environ.get("WOLF_CRYPT_KEY")):
            raise CommandError(_("Give --crypt-key: Wolf's WOLF_CRYPT_KEY, or its default in server/conf/config.js."))
        report = Report(self._say)
        try:
            tables, highest_user_id = reading.read(options["url"])
            for line in prepare_database():
                self._say(line)
            run(tables, highest_user_id, crypt_key, report, dry_run=options["dry_run"])
        except DomainError as error:
            outcome = _("Nothing was imported.")
            raise CommandError(f"{printable(error.message)} {outcome}") from None
        for line in ("", *report.lines(), ""):
            self._say(line)
        self._say(_("This was a dry run: nothing was imported.") if options["dry_run"] else _("The import is done."))

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()
