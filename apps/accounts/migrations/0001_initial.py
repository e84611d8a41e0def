import uuid

import django.utils.timezone
from django.db import migrations, models

import apps.accounts.models.memberships
import apps.core.scoping


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False, unique=True, verbose_name="uid")),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="created"),
                ),
                (
                    "updated_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="updated"),
                ),
                ("revision", models.BigIntegerField(default=apps.core.scoping.new_revision, editable=False)),
                (
                    "kind",
                    models.CharField(
                        choices=[("person", "person"), ("service", "service account")],
                        default="person",
                        editable=False,
                        max_length=10,
                        verbose_name="type",
                    ),
                ),
                ("username", models.CharField(max_length=150, verbose_name="username")),
                ("password", models.CharField(blank=True, editable=False, max_length=200, verbose_name="password")),
                ("must_change_password", models.BooleanField(default=False, verbose_name="must choose a new password")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("real_name", models.CharField(blank=True, max_length=150, verbose_name="name")),
                ("nickname", models.CharField(blank=True, max_length=150, verbose_name="nickname")),
                ("email", models.CharField(blank=True, max_length=254, verbose_name="e-mail")),
                ("mobile", models.CharField(blank=True, max_length=40, verbose_name="mobile")),
                (
                    "gender",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "not stated"), (1, "male"), (2, "female")], default=0, verbose_name="gender"
                    ),
                ),
                ("employee_code", models.CharField(blank=True, max_length=60, verbose_name="employee code")),
                ("telephone", models.CharField(blank=True, max_length=40, verbose_name="telephone")),
                ("address", models.CharField(blank=True, max_length=250, verbose_name="street address")),
                ("avatar", models.URLField(blank=True, max_length=500, verbose_name="picture address")),
                ("username_key", models.CharField(editable=False, max_length=300)),
                ("email_key", models.CharField(blank=True, editable=False, max_length=300)),
                ("mobile_key", models.CharField(blank=True, editable=False, max_length=20)),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
                "ordering": ("id",),
                "permissions": (("browse_user", "Browse all the tenant's users, groups and departments"),),
            },
        ),
        migrations.CreateModel(
            name="Group",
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
                ("description", models.TextField(blank=True, verbose_name="description")),
            ],
            options={
                "verbose_name": "group",
                "verbose_name_plural": "groups",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Invitation",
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
                (
                    "note",
                    models.CharField(blank=True, help_text="Whom it is for.", max_length=150, verbose_name="note"),
                ),
                (
                    "expires_at",
                    models.DateTimeField(default=apps.accounts.models.memberships.in_a_week, verbose_name="expires"),
                ),
                ("uses_left", models.PositiveSmallIntegerField(default=1, verbose_name="uses left")),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
            ],
            options={
                "verbose_name": "invitation",
                "verbose_name_plural": "invitations",
                "ordering": ("-id",),
                "default_permissions": ("view", "add", "delete"),
            },
        ),
        migrations.CreateModel(
            name="Membership",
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
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
            ],
            options={
                "verbose_name": "membership",
                "verbose_name_plural": "memberships",
                "ordering": ("id",),
            },
        ),
    ]
