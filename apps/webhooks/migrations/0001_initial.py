import uuid

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.applications.addresses
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tenants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Webhook",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False, unique=True, verbose_name="uid")),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="created"),
                ),
                (
                    "updated_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="updated"),
                ),
                ("name", models.CharField(max_length=150, verbose_name="name")),
                (
                    "url",
                    models.CharField(
                        max_length=1000,
                        validators=[apps.applications.addresses.validate_web_address],
                        verbose_name="address",
                    ),
                ),
                (
                    "reaches_private_networks",
                    models.BooleanField(default=False, verbose_name="it may be in a private network"),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("on_users", models.BooleanField(default=True, verbose_name="users, memberships and groups")),
                ("on_roles", models.BooleanField(default=True, verbose_name="roles and assignments")),
                ("on_sessions", models.BooleanField(default=False, verbose_name="sessions")),
                ("secret", apps.core.fields.EncryptedField(editable=False, verbose_name="secret")),
                (
                    "tenant",
                    models.ForeignKey(
                        blank=True,
                        help_text="A platform admin can leave it empty, to hear of every tenant.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tenants.tenant",
                        verbose_name="tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "webhook",
                "verbose_name_plural": "webhooks",
                "ordering": ("id",),
            },
        ),
    ]
