import os
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.accounts import passwords
from apps.core.actor import Actor
from apps.core.errors import DomainError
from apps.rbac.bootstrap import add_platform_admin


class Command(BaseCommand):
    help = "Add a platform admin to the default tenant. The password is DJANGO_SUPERUSER_PASSWORD, or is generated."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--username", required=True)
        parser.add_argument("--noinput", "--no-input", action="store_true", help="accepted, as Django's command does")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        given = os.environ.get("DJANGO_SUPERUSER_PASSWORD")
        password = given or passwords.generate()
        try:
            add_platform_admin(Actor.system(), username, password)
        except DomainError as error:
            raise CommandError(error.message) from None
        self.stdout.write(f"{username} is a platform admin." if given else f"Password: {password}")
