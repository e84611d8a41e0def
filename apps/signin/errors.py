from enum import StrEnum

from django.utils.translation import gettext_lazy as _

from apps.core.errors import DomainError, Text


class Reason(StrEnum):
    """Why a sign-in or a token was refused. The sign-in log stores these values."""

    UNKNOWN_USER = "unknown_user"
    AMBIGUOUS_USER = "ambiguous_user"
    WRONG_CREDENTIALS = "wrong_credentials"
    LOCKED = "locked"
    USER_DISABLED = "user_disabled"
    NOT_A_MEMBER = "not_a_member"
    NOT_IN_DEPARTMENT = "not_in_department"
    TENANT_DISABLED = "tenant_disabled"
    TENANT_EXPIRED = "tenant_expired"
    APPLICATION_DISABLED = "application_disabled"
    NOT_SUBSCRIBED = "not_subscribed"
    NOT_ADMITTED = "not_admitted"
    NO_GRANT = "no_grant"
    SECOND_FACTOR_REQUIRED = "second_factor_required"
    WRONG_SECOND_FACTOR = "wrong_second_factor"
    TOKEN_INVALID = "token_invalid"  # noqa: S105
    TOKEN_EXPIRED = "token_expired"  # noqa: S105
    DISPLACED = "displaced"


# These three must look alike from outside, unless a contract demands otherwise.
BAD_CREDENTIALS = (Reason.UNKNOWN_USER, Reason.AMBIGUOUS_USER, Reason.WRONG_CREDENTIALS)

MESSAGES: dict[Reason, Text] = {
    **dict.fromkeys(BAD_CREDENTIALS, _("The username or password is wrong. Check them, and the tenant code.")),
    Reason.LOCKED: _("The account is locked after too many wrong tries. Wait a few minutes, or ask an administrator."),
    Reason.USER_DISABLED: _("The account is disabled. Ask an administrator."),
    Reason.NOT_A_MEMBER: _("The account is not an active member of this tenant."),
    Reason.NOT_IN_DEPARTMENT: _("The account does not belong to this department."),
    Reason.TENANT_DISABLED: _("The tenant is disabled. Ask the platform's administrator."),
    Reason.TENANT_EXPIRED: _("The tenant has expired. Ask the platform's administrator."),
    Reason.APPLICATION_DISABLED: _("The application is disabled."),
    Reason.NOT_SUBSCRIBED: _("The tenant has no current subscription to this application."),
    Reason.NOT_ADMITTED: _("The account has not been admitted to this application."),
    Reason.NO_GRANT: _("The service account holds no grant in this application."),
    Reason.SECOND_FACTOR_REQUIRED: _("This sign-in needs a second factor."),
    Reason.WRONG_SECOND_FACTOR: _("The code or passkey was not accepted. A code works once; wait for the next."),
    Reason.TOKEN_INVALID: _("The token is missing or not valid. Sign in again."),
    Reason.TOKEN_EXPIRED: _("The token has expired."),
    Reason.DISPLACED: _("The account has signed in on another device."),
}


class Refused(DomainError):
    status = 401

    def __init__(self, reason: Reason, message: Text = "") -> None:
        self.reason = reason
        super().__init__(message or MESSAGES[reason])
