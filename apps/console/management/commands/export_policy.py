from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from apps.console import policy
from apps.console.management.base import ConsoleCommand


class Command(ConsoleCommand):
    help = "Write an application's permissions, roles and API configs as YAML."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("application", help="the application's code")
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="instead of standard output")

    def run(self, **options: Any) -> None:
        text = policy.export(self.actor, self.application(options["application"]))
        if options["output"]:
            options["output"].write_bytes(text.encode())
        else:
            self.stdout.write(text)
