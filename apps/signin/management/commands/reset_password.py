import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.accounts import passwords
from apps.accounts.services import save_user
from apps.core.actor import Actor
from apps.core.errors import DomainError
from apps.signin.management.users import add_user_arguments, user_named


class Command(BaseCommand):
    help = "Give a user a new password, enable and unlock the account, and end its sessions."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_user_arguments(parser)
        parser.add_argument("--stdin", action="store_true", help="read the password from standard input")

    def handle(self, *args: Any, username: str, tenant: str, stdin: bool, **options: Any) -> None:
        user = user_named(username, tenant)
        password = sys.stdin.readline().rstrip("\r\n") if stdin else passwords.generate()
        user.is_active, user.must_change_password = True, False
        try:
            save_user(Actor.system(), user, password=password)
        except DomainError as error:
            raise CommandError(error.message) from None
        self.stdout.write(f"The password of {user} is changed." if stdin else f"Password: {password}")
