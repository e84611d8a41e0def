from datetime import timedelta

from django.utils import timezone

from apps.core import jobs
from apps.signin.access.models import Notice

NOTICE_LIFETIME = timedelta(days=180)


@jobs.every(minutes=60)
def prune_notices() -> None:
    jobs.prune(Notice.objects.filter(created_at__lt=timezone.now() - NOTICE_LIFETIME))
