"""What a client may learn of a token (RFC 7662), and giving one up (RFC 7009)."""

from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from apps.core.keys import digest
from apps.oauth2 import claims
from apps.oauth2.errors import OAuthError, as_oauth_errors
from apps.oauth2.models import Authorization, Client
from apps.signin import sessions
from apps.signin.errors import Refused
from apps.signin.models import Session, Token

INACTIVE = {"active": False}


def authorization_of(session: Session) -> Authorization | None:
    """None for a session that the person opened at another door, with their own credentials."""
    return Authorization.objects.select_related("client").filter(session=session).first()


def bearer(secret: str, scope: str) -> tuple[Session, list[str]]:
    """The session and scopes of a live access token that has this scope."""
    with as_oauth_errors("invalid_token"):
        session = sessions.authenticate(secret).session
    scopes = held.scopes.split() if (held := authorization_of(session)) else []
    if scope not in scopes:
        raise OAuthError("insufficient_scope", f"The token lacks the scope {scope}.")
    return session, scopes


def introspect(client: Client, secret: str) -> dict[str, Any]:
    """A token that is neither the client's own nor meant for its application is as good as unknown."""
    kinds = (Token.Kind.ACCESS, Token.Kind.REFRESH)
    kind = Token.objects.filter(digest=digest(secret), kind__in=kinds, used_at=None).values_list("kind", flat=True)
    try:
        token = sessions.authenticate(secret, kind.first() or Token.Kind.ACCESS)
    except Refused:
        return INACTIVE
    session, held, is_access = token.session, authorization_of(token.session), token.kind == Token.Kind.ACCESS
    own = held is not None and held.client_id == client.pk
    if session.application is None or not (own or (is_access and session.application_id == client.application_id)):
        return INACTIVE
    return {
        "active": True,
        "iss": settings.PUBLIC_URL,
        "sub": session.user.uid.hex,
        "username": claims.username_in(session),
        "tenant": session.tenant.code,
        "aud": session.application.code if is_access else settings.PUBLIC_URL,
        "sid": session.uid.hex,
        "token_type": "Bearer" if is_access else "refresh_token",
        "iat": int(token.issued_at.timestamp()),
        "exp": int(token.expires_at.timestamp()),
        "scope": "" if held is None else held.scopes if is_access else held.granted_scopes,
    } | ({"client_id": held.client.client_id} if held else {})


def revoke(client: Client, secret: str) -> None:
    """An access token goes alone, and a refresh token takes its session with it. Another client's is left as it is."""
    with transaction.atomic():
        token = Token.objects.filter(digest=digest(secret), session__authorization__client=client).first()
        if token is None:
            return
        others = token.session.tokens.filter(expires_at__gt=timezone.now(), used_at=None).exclude(pk=token.pk)
        if token.kind == Token.Kind.ACCESS and others.exists():
            token.delete()
            return
        # The client needs no logout token for what it did itself.
        Authorization.objects.filter(session=token.session_id).delete()
        sessions.sign_out(token.session)
