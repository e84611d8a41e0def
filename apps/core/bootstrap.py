from apps.core import keys
from apps.core.actor import Actor


def prepare(actor: Actor) -> None:
    keys.create_missing()
