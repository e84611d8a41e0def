from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.apiconfigs.models import AccessEntry
from apps.core import jobs


@jobs.every(minutes=5)
def prune_access_log() -> None:
    jobs.prune(AccessEntry.objects.filter(at__lt=timezone.now() - timedelta(days=settings.ACCESS_LOG_DAYS)))
