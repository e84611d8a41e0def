"""What only Wolf's clients care about. Nothing here grants anything."""

from django.db import models

from apps.accounts.models import User
from apps.applications.models import Application
from apps.core.fields import EncryptedField
from apps.rbac.models import Role


class Source(models.Model):
    """A Wolf server whose database has been imported."""

    fingerprint = models.CharField(max_length=64, unique=True)
    crypt_key = EncryptedField(blank=True)  # Its users' OAuth2 ids follow from it.

    def __str__(self) -> str:
        return self.fingerprint


class ImportedRow(models.Model):
    """A row of that database as it was last read, and what it became."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="rows")
    table = models.CharField(max_length=20)
    key = models.CharField(max_length=64)  # A digest of the row's primary key.
    label = models.TextField()
    target = models.UUIDField()
    digests = models.JSONField(default=dict)  # One for each value, to tell which have changed in Wolf since.

    class Meta:
        constraints = (models.UniqueConstraint(fields=("source", "table", "key"), name="importedrow_unique_key"),)

    def __str__(self) -> str:
        return f"{self.table} {self.label}"


class ApplicationNote(models.Model):
    application = models.OneToOneField(Application, models.CASCADE, primary_key=True, related_name="wolf")
    # Wolf's id, if it could not be the code.
    alias = models.CharField(max_length=200, null=True, unique=True)  # noqa: DJ001
    echo = models.JSONField(default=dict)  # `grants`, and the zeros and empty lists that we store as nothing.
    source = models.ForeignKey(Source, models.SET_NULL, null=True, related_name="+")
    source_name = models.TextField(blank=True)  # Its id there.

    def __str__(self) -> str:
        return str(self.application_id)


class UserNote(models.Model):
    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="wolf")
    manager = models.CharField(max_length=100, blank=True)  # Free text such as "none"; never a word that gives rights.
    profile = models.JSONField(null=True)
    app_ids = models.JSONField(null=True)  # In the order sent, if there were several.
    source = models.ForeignKey(Source, models.SET_NULL, null=True, related_name="+")
    source_number = models.BigIntegerField(null=True)  # Its id there.

    def __str__(self) -> str:
        return str(self.user_id)


class RoleNote(models.Model):
    role = models.OneToOneField(Role, models.CASCADE, primary_key=True, related_name="wolf")
    permissions = models.JSONField()  # In the order sent.

    def __str__(self) -> str:
        return str(self.role_id)


class UserRoleNote(models.Model):
    """A user-role as it was sent. Scripts set these for ids that no user has, and expect to read them back."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="+")
    user_number = models.BigIntegerField(db_index=True)
    permissions = models.JSONField(null=True)
    roles = models.JSONField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("application", "user_number"), name="userrolenote_unique_user"),)

    def __str__(self) -> str:
        return f"{self.user_number} in {self.application_id}"
