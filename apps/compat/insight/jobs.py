from django.utils import timezone

from apps.compat.insight.models import Challenge
from apps.core import jobs


@jobs.every(minutes=10)
def prune_challenges() -> None:
    jobs.prune(Challenge.objects.filter(expires_at__lt=timezone.now()))
