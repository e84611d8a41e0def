"""Digests and keyed digests."""

import hashlib
import hmac
import secrets
from functools import cache

from apps.core.models import StoredKey

NAMES = ("audit", "tokens")


def digest(secret: str) -> str:
    """How a token is stored and looked up."""
    return hashlib.sha256(secret.encode(errors="surrogatepass")).hexdigest()


def create_missing() -> None:
    for name in NAMES:
        StoredKey.objects.get_or_create(name=name, defaults={"value": secrets.token_urlsafe(32)})


@cache
def _key(name: str) -> bytes:
    return StoredKey.objects.get(name=name).value.encode()


def mac(key_name: str, message: str) -> str:
    """A digest that nobody can make from a copy of the database alone."""
    return hmac.new(_key(key_name), message.encode(errors="surrogatepass"), hashlib.sha256).hexdigest()
