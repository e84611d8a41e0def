"""How Wolf stores secrets and derives OAuth2 user ids. These algorithms protect nothing of ours."""

import base64
import hashlib

from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes


def _md5(text: str) -> bytes:
    return hashlib.md5(text.encode(), usedforsecurity=False).digest()


def _cipher(salt: str, crypt_key: str) -> Cipher[modes.ECB]:
    return Cipher(algorithms.AES(_md5(salt + crypt_key).hex().encode()), modes.ECB())  # noqa: S305


def _encoded(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def read_secret(stored: str, crypt_key: str) -> str | None:
    """None if it was not encrypted with this key."""
    decryptor, unpadder = _cipher("W150x*4#p:", crypt_key).decryptor(), padding.PKCS7(128).unpadder()
    try:
        padded = decryptor.update(base64.urlsafe_b64decode(stored + "==")) + decryptor.finalize()
        secret = (unpadder.update(padded) + unpadder.finalize()).decode()
    except ValueError:
        return None
    return secret if secret and secret.isprintable() else None


def oauth_user_id(application_id: str, user_id: int, crypt_key: str) -> str:
    encryptor, padder = _cipher("G04a#2lom:", crypt_key).encryptor(), padding.PKCS7(128).padder()
    padded = padder.update(f"v1:{application_id}:{user_id}".encode()) + padder.finalize()
    text = _encoded(encryptor.update(padded) + encryptor.finalize())
    magic = hashlib.sha1(crypt_key.encode(), usedforsecurity=False).hexdigest()[:12]
    return text + _encoded(_md5(text + magic))[:4]
