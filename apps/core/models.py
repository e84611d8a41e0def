from django.db import models

from apps.core.fields import EncryptedField


class StoredKey(models.Model):
    """A key of this installation. It is kept encrypted, so that it outlives a rotation of the encryption keys."""

    name = models.CharField(max_length=40, primary_key=True)
    value = EncryptedField()

    def __str__(self) -> str:
        return self.name


class Counter(models.Model):
    """A rate-limit window, for when Redis is absent, or a periodic job's next turn. Times are Unix milliseconds."""

    name = models.CharField(max_length=64, primary_key=True)
    used = models.IntegerField()
    resets_at = models.BigIntegerField()
    next_at = models.BigIntegerField()

    def __str__(self) -> str:
        return self.name


class Picture(models.Model):
    """An uploaded picture, as `images.store` drew it again."""

    digest = models.CharField(max_length=64, primary_key=True)
    png = models.BinaryField()
    stored_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.digest[:8]
