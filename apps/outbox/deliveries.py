"""Messages to other systems: stored with the change that causes them, sent after its commit, and retried.

A message arrives at least once. Its kind's composer writes it afresh for each attempt, so that a signature in it
is never stale and no secret is stored.
"""

import logging
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.audit.services import record_event, writing
from apps.core import jobs, outbound
from apps.core.actor import Actor
from apps.core.errors import Conflict
from apps.outbox.models import Delivery

logger = logging.getLogger(__name__)

BACK_OFF = [timedelta(seconds=seconds) for seconds in (10, 60, 300, 1800, 7200, 21600, 57600)]  # About a day in all.
LEASE = timedelta(minutes=2)  # If the worker that took a delivery dies, another takes it after this long.
AT_ONCE = 16


@dataclass(frozen=True)
class Message:
    body: bytes
    headers: dict[str, str]


Composer = Callable[[Delivery], Message | None]
_composers: dict[str, Composer] = {}


def composer(kind: str) -> Callable[[Composer], Composer]:
    """Register the function that writes this kind of message. It returns None for one that is no longer wanted."""

    def register(compose: Composer) -> Composer:
        _composers[kind] = compose
        return compose

    return register


def enqueue(deliveries: Iterable[Delivery]) -> None:
    """Store these unsaved deliveries. Call it inside the transaction whose news they carry."""
    if Delivery.objects.bulk_create(deliveries):
        transaction.on_commit(lambda: jobs.soon(send_due))


def retry(actor: Actor, delivery: Delivery) -> None:
    """Try again at once, and with a fresh series of attempts."""
    with writing():
        delivery.require(actor, "retry")
        undelivered = Delivery.objects.filter(pk=delivery.pk).exclude(state=Delivery.State.DELIVERED)
        if not undelivered.update(state=Delivery.State.PENDING, attempts=0, due_at=timezone.now()):
            raise Conflict(_("This has been delivered already."))
        record_event(actor, delivery, "sent again")
        transaction.on_commit(lambda: jobs.soon(send_due))


@jobs.every(seconds=10)
def send_due() -> None:
    """Send one batch, and ask to run again if more may be waiting, so that other jobs get their turn between."""
    due = list(Delivery.objects.filter(due_at__lte=timezone.now()).order_by("due_at")[:AT_ONCE])
    taken = [delivery for delivery in due if _take(delivery)]
    with ThreadPoolExecutor(AT_ONCE) as pool:
        # Composing may read the database, which the pool's threads have no connection to.
        calls = [(delivery, pool.submit(_send, delivery, _compose(delivery))) for delivery in taken]
        for delivery, call in calls:
            _settle(delivery, *call.result())
    if len(due) == AT_ONCE:
        jobs.soon(send_due)


def _take(delivery: Delivery) -> bool:
    now = timezone.now()
    unchanged = Delivery.objects.filter(pk=delivery.pk, due_at=delivery.due_at)
    delivery.attempts += 1
    return bool(unchanged.update(due_at=now + LEASE, attempted_at=now, attempts=F("attempts") + 1))


def _compose(delivery: Delivery) -> Message | Exception | None:
    try:
        return _composers[delivery.kind](delivery)
    except Exception as error:
        logger.exception("Delivery %d could not be composed.", delivery.pk)
        return error


def _send(delivery: Delivery, message: Message | Exception | None) -> tuple[str, str]:
    """The state that the attempt leaves the delivery in, and its outcome in words."""
    if message is None:
        return Delivery.State.FAILED, "No longer wanted."
    if isinstance(message, Exception):
        return Delivery.State.PENDING, "The message could not be composed."
    try:
        status = outbound.post(
            delivery.url, message.body, message.headers, private=delivery.reaches_private_networks
        ).status
    except outbound.Blocked as refusal:
        return Delivery.State.FAILED, str(refusal)
    except outbound.Unreachable as fault:
        return Delivery.State.PENDING, str(fault)
    return Delivery.State.DELIVERED if 200 <= status < 300 else Delivery.State.PENDING, f"HTTP {status}"


def _settle(delivery: Delivery, state: str, outcome: str) -> None:
    if state == Delivery.State.PENDING and delivery.attempts > len(BACK_OFF):
        state = Delivery.State.FAILED
    due_at = timezone.now() + BACK_OFF[delivery.attempts - 1] if state == Delivery.State.PENDING else None
    Delivery.objects.filter(pk=delivery.pk).update(state=state, outcome=outcome, due_at=due_at)
