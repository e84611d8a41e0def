"""Ties the database to the keys it was set up with, and moves it to new ones."""

from collections.abc import Iterator
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection, models, transaction
from django.db.models.functions import Cast

from apps.core.errors import Conflict
from apps.core.fields import EncryptedField, decrypt
from apps.core.keys import digest
from apps.core.models import StoredKey

_SECRET_KEY = "secret key"  # noqa: S105  The name of the row that holds its digest.
_BATCH = 500


def ciphertext(column: str) -> Cast:
    """An encrypted column as it is stored."""
    return Cast(column, models.TextField())


def is_set_up() -> bool:
    return StoredKey._meta.db_table in connection.introspection.table_names() and StoredKey.objects.exists()


def require_set_up() -> None:
    if not is_set_up():
        raise Conflict("this database is empty. Check DATABASE_URL and IAM_DATA_DIR, or run bootstrap.")


def require_matching_keys() -> None:
    stored = dict(StoredKey.objects.values_list("name", "value"))  # Reading them proves the encryption keys.
    if stored.get(_SECRET_KEY) not in (None, digest(settings.SECRET_KEY)):
        raise ImproperlyConfigured(
            "The secret key does not match this database. Give every node the same IAM_SECRET_KEY, "
            "or run `rotate_keys --adopt-secret-key` to adopt this one."
        )


def adopt_secret_key() -> None:
    fingerprint = digest(settings.SECRET_KEY)
    if StoredKey.objects.filter(name=_SECRET_KEY).values_list("value", flat=True).first() != fingerprint:
        StoredKey.objects.update_or_create(name=_SECRET_KEY, defaults={"value": fingerprint})


def encrypted_columns() -> Iterator[tuple[Any, str]]:
    for model in apps.get_models():
        yield from ((model, f.name) for f in model._meta.local_fields if isinstance(f, EncryptedField))


def encrypt_again() -> int:
    """Put every secret under the newest key, while the nodes serve. Returns how many were under an older one."""
    newest, count = Fernet(settings.ENCRYPTION_KEYS[0]), 0
    # A node proves its keys on these rows when it starts, so they go last: an interrupted run then still needs the old.
    for model, column in sorted(encrypted_columns(), key=lambda each: each[0] is StoredKey):
        rows = model._base_manager.annotate(stored=ciphertext(column)).filter(stored__gt="").order_by("pk")
        batch = list(rows.values_list("pk", "stored")[:_BATCH])
        while batch:
            with transaction.atomic():
                for pk, stored in batch:
                    try:
                        newest.decrypt(stored)
                    except InvalidToken:  # A row that was changed meanwhile keeps its new value.
                        count += rows.filter(pk=pk, stored=stored).update(**{column: decrypt(stored)})
            batch = list(rows.filter(pk__gt=batch[-1][0]).values_list("pk", "stored")[:_BATCH])
    return count
