from typing import Any

from django.core.management import BaseCommand

from apps.core.startup import prepare_database


class Command(BaseCommand):
    help = "Migrate the database and create what a first start needs, without serving."

    def handle(self, *args: Any, **options: Any) -> None:
        for line in prepare_database():
            self.stdout.write(line)
