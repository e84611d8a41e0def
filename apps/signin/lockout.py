"""The timed lock after too many wrong tries.

A guess is checked first and settled here afterwards, in one statement. Parallel guesses therefore get the
answers they would have got one after another, and parallel right passwords never count against each other.
"""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Case, F, Q, QuerySet, When
from django.utils import timezone

from apps.accounts import identifiers
from apps.accounts.models import User
from apps.core.compiled import Compiled
from apps.core.keys import mac
from apps.signin.models import Lockout
from apps.tenants.models import DEFAULT_TENANT


def _key(user: User | None, name: str = "", tenant_code: str = "") -> str:
    if user:
        return f"user:{user.pk}"
    canonical = identifiers.phone_key(name) or identifiers.name_key(name)
    return mac("tokens", f"lockout:{identifiers.name_key(tenant_code) or DEFAULT_TENANT}:{canonical}")


def locked() -> QuerySet[Lockout]:
    if not settings.LOCKOUT_ATTEMPTS:
        return Lockout.objects.none()
    return Lockout.objects.filter(failures__gte=settings.LOCKOUT_ATTEMPTS, expires_at__gt=timezone.now())


@Compiled
def _failures(key: str, now: datetime) -> QuerySet[Lockout, int]:
    return Lockout.objects.filter(key=key, expires_at__gt=now).values_list("failures", flat=True)


def failures_of(user: User) -> int:
    return _failures.first(_key(user), timezone.now()) or 0


def locks(failures: int) -> bool:
    return 0 < settings.LOCKOUT_ATTEMPTS <= failures


def is_locked(user: User) -> bool:
    return locks(failures_of(user))


def count_failure(user: User | None, name: str = "", tenant_code: str = "") -> bool:
    """Count a wrong try. False if the lock was already on: the caller must then not say that it was wrong."""
    if not settings.LOCKOUT_ATTEMPTS:
        return True
    key, now = _key(user, name, tenant_code), timezone.now()
    Lockout.objects.bulk_create([Lockout(key=key, user=user, expires_at=now)], ignore_conflicts=True)
    unlocked = Lockout.objects.filter(Q(failures__lt=settings.LOCKOUT_ATTEMPTS) | Q(expires_at__lte=now), key=key)
    failures = Case(When(expires_at__lte=now, then=1), default=F("failures") + 1)
    return bool(unlocked.update(failures=failures, expires_at=now + timedelta(seconds=settings.LOCKOUT_SECONDS)))


def refund(user: User) -> None:
    """Take back one try, which was counted before it was known to be right."""
    Lockout.objects.filter(key=_key(user), failures__gt=0).update(failures=F("failures") - 1)


def forgive(user: User) -> None:
    """After a successful sign-in. A lock that parallel guesses have just brought on stays."""
    Lockout.objects.filter(key=_key(user), failures__lt=settings.LOCKOUT_ATTEMPTS).update(failures=0)


def lift(user: User) -> bool:
    return bool(Lockout.objects.filter(key=_key(user)).delete()[0])
