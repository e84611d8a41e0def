"""Keeping the MD5 verifiers, which exist only while IAM_SIGNATURE_LOGIN is on."""

import hashlib

from django.conf import settings

from apps.accounts.models import User
from apps.compat.insight.models import Verifier
from apps.core.keys import mac


def md5(text: str) -> str:
    return hashlib.md5(text.encode()).hexdigest()  # noqa: S324  The contract fixes it.


def are_kept() -> bool:
    return settings.SIGNATURE_LOGIN and "insight" in settings.DIALECTS


def _stamp(user: User) -> str:
    return mac("tokens", f"verifier:{user.password}")


def capture(user: User, password: str) -> None:
    if are_kept() and not Verifier.objects.filter(user=user, taken_from=_stamp(user)).exists():
        row = Verifier(user=user, md5=md5(password), taken_from=_stamp(user))
        fields = ["md5", "taken_from"]
        Verifier.objects.bulk_create([row], update_conflicts=True, unique_fields=["user"], update_fields=fields)


def verifier_of(user: User | None) -> str:
    """Empty if there is none. The query is the same without a user, so that its time tells nothing."""
    rows = Verifier.objects.filter(user=user.pk if user else 0, taken_from=_stamp(user or User()))
    return rows.values_list("md5", flat=True).first() or ""


def forget(user: User | None = None) -> int:
    """Remove this user's verifier, or everyone's."""
    rows = Verifier.objects.filter(user=user) if user else Verifier.objects.all()
    return rows.delete()[0]
