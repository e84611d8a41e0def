"""Two weeks of made-up sign-ins and requests for the charts, and a locked account for the front page."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from apps.accounts.models import User
from apps.accounts.services import save_user
from apps.apiconfigs import decision
from apps.apiconfigs.accesslog import NO_MATCH, Matched, Who
from apps.apiconfigs.models import AccessEntry
from apps.audit.inserts import insert
from apps.audit.models import SignInEntry
from apps.console.demo import COMPANY, Sample
from apps.console.overview.activity import DAYS
from apps.rbac.grants import grants_of
from apps.signin import lockout
from apps.signin.errors import Reason
from apps.signin.models import Lockout

ORDER = 36  # After the gateway's rules.

_SEEN = {"address": "192.0.2.20"}
_STAFF = ("sales.east", "sales.west", "sales.manager", "sales.intern", "storekeeper")
_CALLS = [
    ("sales.intern", "GET", "/orders/export"),
    ("sales.intern", "GET", "/orders/1107"),
    ("sales.east", "POST", "/orders/1107/approval"),
    ("sales.west", "GET", "/orders/export"),
    ("storekeeper", "GET", "/orders"),
]


def install(sample: Sample) -> None:
    chance = random.Random(DAYS)  # noqa: S311
    company, orders = sample.tenants[COMPANY], sample.applications["orders"]

    def sign_in(at: datetime, reason: str) -> SignInEntry:
        user = sample.users[chance.choice(_STAFF)]
        who = {"tenant": company, "user": user, "username": user.username, "application": orders}
        return SignInEntry(at=at, door="api", method="pwd", succeeded=not reason, reason=reason, **who, **_SEEN)

    attempts = [(at, "") for at in _times(chance, 24)] + [(at, Reason.WRONG_CREDENTIALS) for at in _times(chance, 3)]
    insert([sign_in(at, reason) for at, reason in sorted(attempts)])

    calls = []
    for username, method, path in _CALLS:
        user = sample.users[username]
        verdict = decision.decide(orders, method, path, grants_of(user.pk, company.pk, orders.pk))
        call = {"method": method, "path": path, "status": verdict.status, "outcome": verdict.outcome}
        matched = Matched.of(verdict.rule) if verdict.rule else NO_MATCH
        calls.append(call | Who.of(orders.pk, company.pk, user)._asdict() | matched._asdict())
    times = sorted(_times(chance, 14))
    insert([AccessEntry(at=at, door="gateway", **calls[n % len(calls)], **_SEEN) for n, at in enumerate(times)])

    forgetful = User(tenant=company, username="night.shift", real_name="Night shift lead")
    save_user(sample.actor, forgetful, department=sample.departments["WH"])
    for _try in range(settings.LOCKOUT_ATTEMPTS):
        lockout.count_failure(forgetful)
    Lockout.objects.filter(user=forgetful).update(expires_at=timezone.now() + timedelta(hours=8))


def _times(chance: random.Random, usual: int) -> Iterator[datetime]:
    """About so many on each working day, and few at weekends."""
    now = timezone.localtime()
    for back in range(DAYS):
        start = now.replace(hour=0, minute=0, second=0) - timedelta(days=back)
        length = min(now - start, timedelta(days=1))
        for _each in range(round(usual * chance.uniform(0.5, 1.3) * (1 if start.weekday() < 5 else 0.2))):
            yield start + length * chance.uniform(0.35, 0.8)
