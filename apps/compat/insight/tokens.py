"""The contract's tokens, and the reply that carries them."""

import base64
import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.conf import settings
from django.templatetags.static import static
from django.utils import timezone

from apps.signin import tokens
from apps.signin.models import Session, Token
from apps.tenants.models import DEFAULT_TENANT

DOOR = "insight"
USUAL_SECONDS, MOST_REFRESHES = 7200, 12
LONGEST_SECONDS = 2**31 // 1000  # Clients read the lifetimes as 32-bit milliseconds.


def encoded(value: Mapping[str, Any]) -> str:
    return base64.b64encode(json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()).decode()


def _as_base64(token: Token, secret: str) -> str:
    session = token.session
    return encoded({"id": session.uid.hex, "userId": session.user.uid.hex, "userName": None, "secret": secret[:32]})


def token_in(environ: Mapping[str, Any]) -> str:
    """It is sent bare. A client that puts `Bearer` before it is understood too."""
    return environ.get("HTTP_AUTHORIZATION", "").strip().removeprefix("Bearer ").strip()


def _life(session: Session) -> int:
    own = session.application.access_token_seconds if session.application else None
    return min(own or USUAL_SECONDS, LONGEST_SECONDS)


def issue(session: Session) -> dict[str, Any]:
    own = session.application.refresh_token_seconds if session.application else None
    life = _life(session)
    failure = min(own or life * MOST_REFRESHES, LONGEST_SECONDS)
    refresh = tokens.mint(session, Token.Kind.REFRESH, failure, _as_base64)
    return _reply(session, tokens.mint(session, Token.Kind.ACCESS, life, _as_base64), refresh, life, failure * 1000)


def renew(secret: str) -> dict[str, Any]:
    refresh = tokens.good_for_refresh(secret, DOOR)
    session, left = refresh.session, (refresh.expires_at - timezone.now()).total_seconds()
    life = min(_life(session), max(1, int(left)))
    access = tokens.replace_access(session, life, _as_base64, most_times=MOST_REFRESHES)
    return _reply(session, access, secret, life, int(left * 1000))


def wire_time(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M:%S}"


def _reply(session: Session, access: str, refresh: str, life: int, failure: int) -> dict[str, Any]:
    user, application = session.user, session.application
    user_info = {
        "id": user.uid.hex,
        "tenantId": session.tenant.uid.hex,
        "deptId": session.department.uid.hex if session.department else None,
        "code": user.employee_code or None,
        "name": user.display_name,
        "account": user.name_in(application.tenant_id if application else session.tenant_id),
        "mobile": user.mobile or None,
        "email": user.email or None,
        "headImg": user.avatar or settings.PUBLIC_URL + static("hufu/logo.svg"),
        "builtin": (user.username, user.tenant.code) == (settings.ADMIN_USERNAME, DEFAULT_TENANT),
        "createdTime": wire_time(user.created_at),
    }
    pair = {"accessToken": access, "refreshToken": refresh}
    return {**pair, "expire": life * 1000, "failure": failure, "userInfo": user_info}
