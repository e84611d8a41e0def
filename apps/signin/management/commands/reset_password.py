import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection

from apps.accounts import identifiers, passwords
from apps.accounts.models import User
from apps.accounts.services import save_user
from apps.core.actor import Actor
from apps.core.errors import DomainError
from apps.tenants.models import DEFAULT_TENANT


class Command(BaseCommand):
    help = "Give a user a new password, enable and unlock the account, and end its sessions."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--tenant", default=DEFAULT_TENANT, help="the code of the user's home tenant")
        parser.add_argument("--stdin", action="store_true", help="read the password from standard input")

    def handle(self, *args: Any, username: str, tenant: str, stdin: bool, **options: Any) -> None:
        if User._meta.db_table not in connection.introspection.table_names():
            raise CommandError("this database is empty. Check IAM_DATA_DIR and DATABASE_URL.")
        user = User.objects.filter(username_key=identifiers.name_key(username), tenant__code__iexact=tenant).first()
        if user is None:
            raise CommandError(f"there is no user {username!r} in the tenant {tenant!r}.")
        password = sys.stdin.readline().rstrip("\r\n") if stdin else passwords.generate()
        user.is_active, user.must_change_password = True, False
        try:
            save_user(Actor.system(), user, password=password)
        except DomainError as error:
            raise CommandError(error.message) from None
        self.stdout.write(f"The password of {user} is changed." if stdin else f"Password: {password}")
