from apps.compat.insight import verifiers
from apps.core.actor import Actor


def prepare(actor: Actor) -> list[str]:
    removed = 0 if verifiers.are_kept() else verifiers.forget()
    return [f"Insight's signature login is off, so its {removed} MD5 verifiers were removed."] if removed else []
