"""Issuing and refreshing a session's tokens."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from apps.applications.models import Application
from apps.audit.inserts import insert
from apps.core.keys import digest, mac
from apps.signin import sessions, signing
from apps.signin.errors import Reason, Refused
from apps.signin.models import Session, Token

# Two tabs that refresh together present the same token. For this long the second gets the first one's answer.
REFRESH_GRACE = timedelta(seconds=5)

# Writes a token for the wire, given its unsaved row and 64 secret hex digits. It must be deterministic.
Form = Callable[[Token, str], str]


def as_hex(token: Token, secret: str) -> str:
    return secret[:40]


def as_jwt(token: Token, secret: str) -> str:
    session, is_access = token.session, token.kind == Token.Kind.ACCESS
    claims = {
        "iss": settings.PUBLIC_URL,
        "sub": session.user.uid.hex,
        "aud": session.application.code if is_access and session.application else settings.PUBLIC_URL,
        "tenant": session.tenant.code,
        "sid": session.uid.hex,
        "iat": int(token.issued_at.timestamp()),
        "exp": int(token.expires_at.timestamp()),
        "jti": secret[:32],
    }
    return signing.sign(claims) if is_access else signing.sign_for_ourselves(claims, "refresh+jwt")


@dataclass(frozen=True)
class Style:
    """How a door's tokens look and how long they last, unless the application sets its own lifetimes."""

    form: Form = as_jwt
    access_seconds: int = 3600
    refresh_seconds: int = 30 * 86400  # 0: the door gives no refresh token.

    def lifetimes(self, application: Application | None) -> tuple[int, int]:
        """Of the access token and the refresh token."""
        access = (application and application.access_token_seconds) or self.access_seconds
        refresh = (application and application.refresh_token_seconds) or self.refresh_seconds
        return access, refresh if self.refresh_seconds else 0


@dataclass(frozen=True)
class Issued:
    session: Session
    access: str
    refresh: str
    expires_in: int


def mint(
    session: Session, kind: str, seconds: int, form: Form = as_hex, *, seed: str = "", at: datetime | None = None
) -> str:
    """Add one token to the session, which then lasts at least as long. The same `seed` and time give the same token."""
    text, token = _made(session, kind, seconds, form, seed, at or timezone.now())
    _store(session, [token], may_exist=bool(seed))
    return text


def mint_afresh(session: Session, text: str, seconds: int) -> None:
    """Make this text an access token of the session, in place of any token that it was before."""
    with transaction.atomic():
        Token.objects.filter(digest=digest(text)).delete()
        mint(session, Token.Kind.ACCESS, seconds, lambda token, secret: text, seed=text)


def _made(session: Session, kind: str, seconds: int, form: Form, seed: str, at: datetime) -> tuple[str, Token]:
    token = Token(session=session, kind=kind, issued_at=at, expires_at=at + timedelta(seconds=seconds))
    text = form(token, mac("tokens", f"{kind}:{seed}") if seed else secrets.token_hex(32))
    token.digest = digest(text)
    return text, token


def _store(session: Session, tokens: list[Token], *, may_exist: bool) -> None:
    with transaction.atomic(savepoint=False):
        Token.objects.bulk_create(tokens, ignore_conflicts=True) if may_exist else insert(tokens)
        if (end := max(token.expires_at for token in tokens)) > session.expires_at:
            session.expires_at = end
            Session.objects.filter(pk=session.pk, expires_at__lt=end).update(expires_at=end)


def issue(session: Session, style: Style, *, seed: str = "", at: datetime | None = None) -> Issued:
    access_seconds, refresh_seconds = style.lifetimes(session.application)
    at = at or timezone.now()
    made = [_made(session, Token.Kind.ACCESS, access_seconds, style.form, seed, at)]
    if refresh_seconds:
        made.append(_made(session, Token.Kind.REFRESH, refresh_seconds, style.form, seed, at))
    _store(session, [token for _text, token in made], may_exist=bool(seed))
    return Issued(session, made[0][0], made[1][0] if refresh_seconds else "", access_seconds)


def good_for_refresh(secret: str, door: str) -> Token:
    """The row of a refresh token that this door issued, whether or not it has been used."""
    token = sessions.authenticate(secret, Token.Kind.REFRESH, door=door)
    if token.session.door != door:
        raise Refused(Reason.TOKEN_INVALID)
    return token


def replace_access(session: Session, seconds: int, form: Form, *, most_times: int) -> str:
    """For a contract whose refresh token stays the same: a new access token, in place of the earlier ones."""
    with transaction.atomic():
        if not Session.objects.filter(pk=session.pk, refreshes__lt=most_times).update(refreshes=F("refreshes") + 1):
            raise Refused(Reason.TOKEN_INVALID)
        session.tokens.filter(kind=Token.Kind.ACCESS).delete()
        return mint(session, Token.Kind.ACCESS, seconds, form)


def refresh(secret: str, door: str, style: Style, *, retire_access: bool = False) -> Issued:
    """Exchange a refresh token for a new pair. Replaying a used one ends the session."""
    token = good_for_refresh(secret, door)
    session, now = token.session, timezone.now()
    with transaction.atomic():
        this = Token.objects.filter(pk=token.pk)
        if this.filter(used_at=None).update(used_at=now):
            Session.objects.filter(pk=session.pk).update(refreshes=F("refreshes") + 1)
            if retire_access:
                session.tokens.filter(kind=Token.Kind.ACCESS).delete()
            return issue(session, style, seed=secret, at=now)
        # The successor is derived from the token presented, so it can be given again without having been stored.
        used_at = this.values_list("used_at", flat=True).first()
        if used_at and now - used_at <= REFRESH_GRACE and not session.tokens.filter(used_at__gt=used_at).exists():
            return issue(session, style, seed=secret, at=used_at)
    sessions.end(Session.objects.filter(pk=session.pk), Session.End.REPLAYED)
    raise Refused(Reason.TOKEN_INVALID)
