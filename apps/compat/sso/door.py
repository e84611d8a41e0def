"""How this contract's tokens look, and its words for each refusal."""

from uuid import UUID

from apps.oauth2.doors import Door
from apps.oauth2.errors import OAuthError
from apps.oauth2.scopes import ALL
from apps.signin import tokens
from apps.signin.errors import BAD_CREDENTIALS
from apps.signin.models import Token


def as_uuid(token: Token, secret: str) -> str:
    return str(UUID(secret[:32]))


DOOR = Door(
    "sso",
    tokens.Style(as_uuid, access_seconds=12 * 3600, refresh_seconds=0),
    grant_types=("authorization_code", "password", "client_credentials"),
    scopes=(ALL,),
    default_scopes=(ALL,),
    code_seconds=300,
    serves_public_clients=False,
    names_issuer=False,
)

# The provider's error and its cause, where None is any -> this contract's error and description.
_WORDS: dict[tuple[str, str | None], tuple[str, str]] = {
    ("invalid_client", None): ("invalid_client", "Bad client credentials"),
    ("unauthorized_client", None): ("invalid_client", "Unauthorized grant type"),
    ("unsupported_grant_type", None): ("unsupported_grant_type", "Unsupported grant type"),
    ("invalid_request", "grant_type"): ("invalid_request", "Missing grant type"),
    ("invalid_grant", "code"): ("invalid_grant", "Invalid authorization code"),
    ("invalid_grant", "redirect_uri"): ("invalid_grant", "Redirect URI mismatch."),
    **{("invalid_grant", reason): ("invalid_grant", "Bad credentials") for reason in BAD_CREDENTIALS},
}


def reworded(failure: Exception) -> OAuthError:
    error = OAuthError.standing_for(failure)
    if error.status == 405:
        error.error = "method_not_allowed"
    words = _WORDS.get((error.error, error.cause)) or _WORDS.get((error.error, None))
    return OAuthError(*words) if words else error
