from apps.core.actor import Actor
from apps.signin import signing
from apps.signin.models import SigningKey


def prepare(actor: Actor) -> None:
    if not SigningKey.objects.exists():
        signing.create_key()
