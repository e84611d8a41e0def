"""Model fields and validators that several apps share."""

from functools import lru_cache
from typing import Any

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

# Codes travel in URLs, headers and comma-separated lists.
slug_code = RegexValidator(
    r"\A[A-Za-z0-9][A-Za-z0-9_-]*\Z", _("Use letters, digits, - and _, and start with a letter or digit.")
)
plain_code = RegexValidator(r"\A[^\s,\x00-\x1f\x7f]+\Z", _("Use no spaces or commas."))


@lru_cache(maxsize=2)
def _cipher(*keys: str) -> MultiFernet:
    return MultiFernet([Fernet(key) for key in keys])


def encrypt(text: str) -> str:
    return _cipher(*settings.ENCRYPTION_KEYS).encrypt(text.encode()).decode()


def decrypt(stored: str) -> str:
    try:
        return _cipher(*settings.ENCRYPTION_KEYS).decrypt(stored).decode()
    except InvalidToken:
        raise ImproperlyConfigured(
            "The encryption keys do not match this database. Set IAM_ENCRYPTION_KEYS, or IAM_DATA_DIR, "
            "to those it was set up with."
        ) from None


class EncryptedField(models.TextField[str, str]):
    """Text that the database holds only encrypted. It cannot be searched, except for being empty."""

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> str | None:
        return decrypt(value) if value else value

    def get_prep_value(self, value: Any) -> Any:
        value = super().get_prep_value(value)
        return encrypt(value) if value else value
