from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection

from apps.audit.services import writing
from apps.core.actor import Actor
from apps.oauth2 import keys
from apps.signin.models import SigningKey


class Command(BaseCommand):
    help = "Sign with a new key from now on. The earlier keys stay published, so their tokens keep verifying."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--withdraw-earlier", action="store_true", help="stop publishing them, as after a leak")

    def handle(self, *args: Any, withdraw_earlier: bool, **options: Any) -> None:
        if SigningKey._meta.db_table not in connection.introspection.table_names():
            raise CommandError("this database is empty. Check IAM_DATA_DIR and DATABASE_URL.")
        actor = Actor.system()
        with writing():
            key = keys.rotate(actor)
            for earlier in SigningKey.objects.exclude(pk=key.pk) if withdraw_earlier else ():
                keys.withdraw(actor, earlier)
        self.stdout.write(f"The key {key.kid} signs from now on. Keys published: {SigningKey.objects.count()}.")
