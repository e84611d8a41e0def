from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.audit.models import SignInEntry
from apps.core import jobs


@jobs.every(minutes=60)
def prune_sign_in_log() -> None:
    jobs.prune(SignInEntry.objects.filter(at__lt=timezone.now() - timedelta(days=settings.SIGNIN_LOG_DAYS)))
