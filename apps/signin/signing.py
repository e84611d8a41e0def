"""The keys that sign our JWTs."""

import json
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet
from jwcrypto import jwk, jws
from jwcrypto.common import JWException, json_encode

from apps.core.compiled import Compiled
from apps.core.keys import mac
from apps.signin.models import SigningKey

ALGORITHM = "RS256"  # Every OIDC client supports it, and its signatures are deterministic, which refreshing relies on.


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
    return key_for(_key_ids()[0])


def sign(claims: dict[str, Any], media_type: str = "JWT") -> str:
    key = current_key()
    return _compact({"alg": ALGORITHM, "kid": key["kid"], "typ": media_type}, claims, key)


def sign_for_ourselves(claims: dict[str, Any], media_type: str) -> str:
    """No published key verifies it, so no other program can take it for a token meant for itself."""
    key = jwk.JWK(kty="oct", k=mac("tokens", "signing key"))
    return _compact({"alg": "HS256", "typ": media_type}, claims, key)


def _compact(header: dict[str, str], claims: dict[str, Any], key: jwk.JWK) -> str:
    parts = jws.JWSCore(header["alg"], key, header, json_encode(claims)).sign()
    return f"{parts['protected']}.{parts['payload'].decode()}.{parts['signature']}"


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
