"""The keys that sign our JWTs."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import Any

from django.db.models import QuerySet
from jwcrypto import jwk, jws, jwt
from jwcrypto.common import JWException

from apps.core.compiled import Compiled
from apps.signin.models import SigningKey

ALGORITHM = "RS256"  # Every OIDC client supports it, and its signatures are deterministic, which refreshing relies on.

_read_key_ids: ContextVar[Callable[[], list[str]] | None] = ContextVar("read_key_ids", default=None)


def create_key() -> SigningKey:
    key = jwk.JWK.generate(kty="RSA", size=2048, use="sig", alg=ALGORITHM)
    key["kid"] = key.thumbprint()
    return SigningKey.objects.create(kid=key["kid"], private_jwk=key.export_private())


@lru_cache(maxsize=32)
def key_for(kid: str) -> jwk.JWK:
    return jwk.JWK.from_json(SigningKey.objects.get(kid=kid).private_jwk)


@Compiled
def _key_ids() -> QuerySet[SigningKey, str]:
    return SigningKey.objects.values_list("kid", flat=True)


def current_key() -> jwk.JWK:
    return key_for((_read_key_ids.get() or _key_ids)()[0])


@contextmanager
def under_one_key() -> Iterator[None]:
    """For tokens that are made together: which key signs is looked up once."""
    mark = _read_key_ids.set(cache(lambda: _key_ids()))
    try:
        yield
    finally:
        _read_key_ids.reset(mark)


def sign(claims: dict[str, Any], media_type: str = "JWT") -> str:
    key = current_key()
    token = jwt.JWT(header={"alg": ALGORITHM, "kid": key["kid"], "typ": media_type}, claims=claims)
    token.make_signed_token(key)
    return token.serialize()


def claims_in(text: str) -> dict[str, Any]:
    """Those of a JWT that a key of ours signed, however old it is. Empty for any other text."""
    keys, token = jwk.JWKSet(), jws.JWS()
    try:
        token.deserialize(text if text.count(".") == 2 and not text.startswith("{") else "")
        keys.import_keyset(json.dumps({"keys": public_keys()}))
        token.verify(keys, ALGORITHM)
        return json.loads(token.payload)
    except (JWException, ValueError, TypeError, RecursionError):
        return {}


def public_keys() -> list[dict[str, Any]]:
    return [key_for(kid).export_public(as_dict=True) for kid in _key_ids()]
