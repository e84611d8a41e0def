from django.conf import settings

from apps.console import demo
from iam.management.commands import serve


class Command(serve.Command):
    help = "Serve with a sample company in an empty database. `make demo` keeps it in a folder of its own."

    def prepare(self) -> list[str]:
        settings.SIGNATURE_LOGIN = True
        settings.SMS_OUTBOX = settings.SMS_OUTBOX or str(settings.DATA_DIR / "sms-outbox.jsonl")
        outbox = f"Text messages are not sent. Read their codes in {settings.SMS_OUTBOX}"
        return [*super().prepare(), *demo.install(), outbox]
