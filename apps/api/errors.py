"""The API's error table."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.response import Response

from apps.accounts.models import User
from apps.core import errors
from apps.rbac.models import Permission, Role
from apps.signin.errors import BAD_CREDENTIALS, Reason, Refused
from apps.tenants.models import Department, Tenant

INTERNAL, INVALID, MISSING, DUPLICATE, FAILED = 10000, 10001, 10002, 10003, 10004
WRONG_PASSWORD, DISABLED, LOCKED, TOKEN_EXPIRED, TOKEN_INVALID, REFRESH_INVALID = range(20001, 20007)
NO_ACCESS, NO_SUCH_ROLE, NO_SUCH_PERMISSION, BEYOND_RIGHTS = range(30001, 30005)

_DUPLICATES: dict[Any, int] = {User: 40001, Role: 40002, Permission: 40003, Department: 40004, Tenant: 40005}
_MISSING: dict[Any, int] = {Role: NO_SUCH_ROLE, Permission: NO_SUCH_PERMISSION}
_SECOND_FACTOR = (Reason.SECOND_FACTOR_REQUIRED, Reason.WRONG_SECOND_FACTOR)
_REFUSALS = {
    **dict.fromkeys((*BAD_CREDENTIALS, *_SECOND_FACTOR), WRONG_PASSWORD),
    **dict.fromkeys(
        (Reason.USER_DISABLED, Reason.NOT_A_MEMBER, Reason.TENANT_DISABLED, Reason.TENANT_EXPIRED), DISABLED
    ),
    **dict.fromkeys((Reason.TOKEN_INVALID, Reason.DISPLACED), TOKEN_INVALID),
    Reason.LOCKED: LOCKED,
    Reason.TOKEN_EXPIRED: TOKEN_EXPIRED,
}  # Any other reason is the application's: NO_ACCESS at sign-in, and TOKEN_INVALID for a token.


class RefreshRefused(Refused):
    pass


def _classify(error: errors.DomainError, signing_in: bool) -> tuple[int, int]:
    """The HTTP status and the code."""
    match error:
        case RefreshRefused():
            return 401, DISABLED if _REFUSALS.get(error.reason) == DISABLED else REFRESH_INVALID
        case Refused() if signing_in and error.reason not in _REFUSALS:
            return 403, NO_ACCESS
        case Refused():
            return 401, _REFUSALS.get(error.reason, TOKEN_INVALID)
        case errors.Duplicate():
            return 400, _DUPLICATES.get(error.model, DUPLICATE)
        case errors.UnknownReference():
            return 400, _MISSING.get(error.model, INVALID)
        case errors.Missing():
            return 404, _MISSING.get(error.model, MISSING)
        case errors.Invalid():
            return error.status, INVALID
        case errors.Escalation():
            return 403, BEYOND_RIGHTS
        case errors.Forbidden():
            return 403, NO_ACCESS
    return error.status, FAILED


def _texts(detail: Any) -> list[str]:
    if isinstance(detail, dict | list):
        return [text for item in (detail.values() if isinstance(detail, dict) else detail) for text in _texts(item)]
    return [str(detail)]


def failure(error: Exception, wire_name: Callable[[str], str], *, signing_in: bool = False) -> Response:
    fields: dict[str, list[str]] = {}
    if isinstance(error, errors.DomainError):
        (status, code), message = _classify(error, signing_in), error.message
        fields = {wire_name(name): texts for name, texts in error.fields.items()}
        if isinstance(error, Refused) and error.reason in _SECOND_FACTOR:
            fields = {"otp": [message]}
    elif isinstance(error, exceptions.ValidationError) and isinstance(error.detail, dict):
        status, code, message = 400, INVALID, ""
        fields = {"body" if name == "non_field_errors" else name: _texts(item) for name, item in error.detail.items()}
    elif isinstance(error, exceptions.APIException):
        status, message = error.status_code, " ".join(_texts(error.detail))
        code = MISSING if status == 404 else INVALID
    else:
        status, code, message = 500, INTERNAL, _("The fault is ours, and it has been logged. Try again in a moment.")
    body: dict[str, Any] = {"code": code, "message": message, "data": None}
    if fields:
        body |= {"message": " ".join(f"{name}: {' '.join(texts)}" for name, texts in fields.items()), "errors": fields}
    return Response(body, status, headers={"WWW-Authenticate": "Bearer"} if status == 401 else None)
