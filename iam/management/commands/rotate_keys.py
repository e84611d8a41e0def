from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.core import rotation


class Command(BaseCommand):
    help = "Encrypt every stored secret with the first of IAM_ENCRYPTION_KEYS, and adopt the present IAM_SECRET_KEY."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        if not rotation.is_set_up():
            raise CommandError("this database has never been set up. Check DATABASE_URL and IAM_DATA_DIR.")
        count = rotation.encrypt_again()
        rotation.adopt_secret_key()
        self.stdout.write(f"Encrypted {count} values again. Only older backups still need the older keys.")
