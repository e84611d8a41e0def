from datetime import timedelta

from django.utils import timezone

from apps.core import jobs
from apps.signin.models import Lockout, Session, Ticket, Token

# For this long an expired token is told apart from an unknown one, and an old session still shows in lists.
KEPT_AFTER_EXPIRY = timedelta(days=7)


@jobs.every(minutes=15)
def prune_sessions() -> None:
    now = timezone.now()
    jobs.prune(Ticket.objects.filter(expires_at__lt=now))
    jobs.prune(Lockout.objects.filter(expires_at__lt=now - timedelta(hours=1)))
    jobs.prune(Token.objects.filter(expires_at__lt=now - KEPT_AFTER_EXPIRY))
    # A browser session stays while anything hangs from it, so that signing out still reaches those.
    jobs.prune(Session.objects.filter(expires_at__lt=now - KEPT_AFTER_EXPIRY, children=None))
