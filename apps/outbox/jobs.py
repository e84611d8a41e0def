from datetime import timedelta

from django.utils import timezone

from apps.core import jobs, metrics
from apps.outbox import deliveries  # noqa: F401  It registers the job that sends.
from apps.outbox.models import Delivery

KEPT = timedelta(days=14)


@jobs.every(minutes=60)
def prune_deliveries() -> None:
    jobs.prune(Delivery.objects.filter(created_at__lt=timezone.now() - KEPT, due_at=None))


@metrics.gauge
def deliveries_waiting() -> int:
    """Webhooks and logout notices that are yet to be delivered."""
    return Delivery.objects.filter(due_at__isnull=False).count()
