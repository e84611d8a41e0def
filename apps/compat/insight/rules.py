from typing import Any

from django.dispatch import receiver

from apps.accounts.models import User
from apps.accounts.passwords import password_known
from apps.audit.changes import Change, after
from apps.compat.insight import verifiers


@receiver(password_known)
def a_known_password_leaves_its_verifier(user: User, password: str, **kwargs: Any) -> None:
    verifiers.capture(user, password)


@after(User)
def a_former_password_leaves_none(change: Change[User]) -> None:
    if change.before and change.touches("password"):
        verifiers.forget(change.row)
