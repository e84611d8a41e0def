import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0002_initial"),
        ("applications", "0001_initial"),
        ("rbac", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="RoleNote",
            fields=[
                (
                    "role",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="wolf",
                        serialize=False,
                        to="rbac.role",
                    ),
                ),
                ("permissions", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Source",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(max_length=64, unique=True)),
                ("crypt_key", apps.core.fields.EncryptedField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="ApplicationNote",
            fields=[
                (
                    "application",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="wolf",
                        serialize=False,
                        to="applications.application",
                    ),
                ),
                ("alias", models.CharField(max_length=200, null=True, unique=True)),
                ("echo", models.JSONField(default=dict)),
                ("source_name", models.TextField(blank=True)),
                (
                    "source",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="wolf.source"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UserNote",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="wolf",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("manager", models.CharField(blank=True, max_length=100)),
                ("profile", models.JSONField(null=True)),
                ("app_ids", models.JSONField(null=True)),
                ("source_number", models.BigIntegerField(null=True)),
                (
                    "source",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="wolf.source"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ImportedRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField(max_length=20)),
                ("key", models.CharField(max_length=64)),
                ("label", models.TextField()),
                ("target", models.UUIDField()),
                ("digests", models.JSONField(default=dict)),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="rows", to="wolf.source"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("source", "table", "key"), name="importedrow_unique_key")
                ],
            },
        ),
        migrations.CreateModel(
            name="UserRoleNote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("user_number", models.BigIntegerField(db_index=True)),
                ("permissions", models.JSONField(null=True)),
                ("roles", models.JSONField(null=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="applications.application"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("application", "user_number"), name="userrolenote_unique_user")
                ],
            },
        ),
    ]
