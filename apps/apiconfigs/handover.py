"""Carries a browser's sign-in from Hufu's host to a protected site's, which may be on any other domain.

The site's host gives the browser a secret in a cookie. Hufu's host is told only its digest, and writes that into a
one-use ticket. The ticket is thus worth nothing to another browser, and cannot be used to sign one in as someone else.
"""

import hmac
from dataclasses import asdict, dataclass

from django.utils import timezone

from apps.applications.models import Application
from apps.core.actor import Origin
from apps.core.keys import digest
from apps.signin import gate, tickets, tokens
from apps.signin.models import Session, Token

TICKET_SECONDS = 60
_PURPOSE = "gateway"


@dataclass(frozen=True)
class Journey:
    site: str  # An origin.
    next: str  # A local address there.
    binding: str = ""  # The digest of the browser's secret.


def issue_ticket(browser: Session, application: Application, journey: Journey, origin: Origin) -> str:
    """Enter the application, or raise the gate's `Refused`."""
    session = gate.enter(browser, gate.Attempt(origin, application))
    return tickets.issue(_PURPOSE, {"session": session.pk, **asdict(journey)}, seconds=TICKET_SECONDS)


def redeem(ticket: str, code: str, site: str, secret: str) -> tuple[str, str] | None:
    """A token for this application alone, and where the browser was going. It lasts no longer than the sign-in."""
    kept = tickets.redeem(_PURPOSE, ticket)
    if not (kept and secret and kept["site"] == site and hmac.compare_digest(kept["binding"], digest(secret))):
        return None
    sessions = Session.objects.filter(Session.live(), pk=kept["session"], application__code__iexact=code)
    session = sessions.select_related("parent", "application").first()
    if not (session and session.parent and session.application):
        return None
    left = int((session.parent.expires_at - timezone.now()).total_seconds())
    seconds = min(left, session.application.access_token_seconds or left)
    return tokens.mint(session, Token.Kind.ACCESS, seconds), kept["next"]
