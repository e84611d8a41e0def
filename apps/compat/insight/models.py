from django.db import models

from apps.accounts.models import User
from apps.core.fields import EncryptedField


class Verifier(models.Model):
    """The MD5 of a user's password. At this door it is as good as the password itself."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    md5 = EncryptedField()
    taken_from = models.CharField(max_length=64)  # A keyed digest of the stored hash: with another, this is void.

    def __str__(self) -> str:
        return f"verifier of user {self.user_id}"


class Challenge(models.Model):
    """A Code that was given out for a password signature."""

    code = models.CharField(max_length=32, primary_key=True)
    account_key = models.CharField(max_length=64, db_index=True)
    account = EncryptedField()  # Exactly as sent, since the signature covers it.
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.code
