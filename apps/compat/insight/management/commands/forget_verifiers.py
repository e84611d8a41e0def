from typing import Any

from django.core.management import BaseCommand

from apps.compat.insight import verifiers


class Command(BaseCommand):
    help = "Remove the MD5 verifiers that Insight's password signature needs. Passwords are not affected."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Removed {verifiers.forget()} MD5 verifiers.")
        if verifiers.are_kept():
            self.stdout.write("IAM_SIGNATURE_LOGIN is on, so each comes back when its password is next set or used.")
