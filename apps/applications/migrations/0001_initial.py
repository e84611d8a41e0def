import uuid

import django.core.validators
import django.utils.timezone
from django.db import migrations, models

import apps.applications.addresses
import apps.core.images
import apps.core.scoping


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Admission",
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
                ("expires_at", models.DateTimeField(blank=True, null=True, verbose_name="expires")),
            ],
            options={
                "verbose_name": "admission",
                "verbose_name_plural": "admissions",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Application",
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
                ("revision", models.BigIntegerField(default=apps.core.scoping.new_revision, editable=False)),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "code",
                    models.CharField(
                        help_text="Programs name the application by this.",
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9][A-Za-z0-9_-]*\\Z",
                                "Use letters, digits, - and _, and start with a letter or digit.",
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("icon", apps.core.images.PictureField(blank=True, max_length=64, verbose_name="icon")),
                ("kind", models.CharField(default="project", max_length=40, verbose_name="type")),
                ("version", models.CharField(blank=True, max_length=40, verbose_name="version")),
                (
                    "url",
                    models.CharField(
                        blank=True,
                        max_length=500,
                        validators=[apps.applications.addresses.validate_web_address],
                        verbose_name="address",
                    ),
                ),
                (
                    "further_origins",
                    models.TextField(
                        blank=True,
                        help_text="Where else its pages are served, one origin a line. Its address and redirect URIs count already.",
                        validators=[apps.applications.addresses.validate_origins],
                        verbose_name="further origins",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "access",
                    models.CharField(
                        choices=[
                            ("open", "open to all members of the tenants it serves"),
                            ("restricted", "restricted to those admitted"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="access",
                    ),
                ),
                (
                    "serves_all",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it serves its owner and those who subscribe.",
                        verbose_name="serves all tenants",
                    ),
                ),
                (
                    "requires_second_factor",
                    models.BooleanField(
                        default=False,
                        help_text="Those who have none set one up at the login page. An API that cannot ask for one refuses.",
                        verbose_name="requires a second factor",
                    ),
                ),
                (
                    "account_framing",
                    models.CharField(
                        choices=[
                            ("nobody", "no"),
                            ("own_tenant", "for users of its own tenant"),
                            ("everyone", "for users of every tenant it serves"),
                        ],
                        default="nobody",
                        help_text="In a frame on its own origins. Only a platform admin allows it for other tenants' users.",
                        max_length=10,
                        verbose_name="may embed the user centre",
                    ),
                ),
                (
                    "single_device",
                    models.BooleanField(
                        default=False,
                        help_text="A new sign-in ends the user's earlier one.",
                        verbose_name="one device at a time",
                    ),
                ),
                (
                    "uses_shared_rules",
                    models.BooleanField(
                        default=False,
                        help_text="Where none of its own API configs matches a request, the gateway tries the shared ones.",
                        verbose_name="uses shared rules",
                    ),
                ),
                (
                    "access_token_seconds",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="In seconds. Leave it empty for the default of the API that signs the user in.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(316224000),
                        ],
                        verbose_name="access token lifetime",
                    ),
                ),
                (
                    "refresh_token_seconds",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="In seconds. Leave it empty for the default of the API that signs the user in.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(316224000),
                        ],
                        verbose_name="refresh token lifetime",
                    ),
                ),
            ],
            options={
                "verbose_name": "application",
                "verbose_name_plural": "applications",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="RedirectUri",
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
                    "uri",
                    models.CharField(
                        max_length=1000,
                        validators=[apps.applications.addresses.validate_redirect_uri],
                        verbose_name="address",
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "production"), ("test", "test"), ("development", "development")],
                        default="production",
                        max_length=12,
                        verbose_name="environment",
                    ),
                ),
            ],
            options={
                "verbose_name": "redirect URI",
                "verbose_name_plural": "redirect URIs",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Subscription",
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
                ("owner_agreed", models.BooleanField(default=False, verbose_name="the owner agrees")),
                ("subscriber_agreed", models.BooleanField(default=False, verbose_name="the subscriber agrees")),
                ("expires_at", models.DateTimeField(blank=True, null=True, verbose_name="expires")),
                (
                    "services_only",
                    models.BooleanField(
                        default=False,
                        help_text="The subscriber's applications can call it, but its people cannot sign in.",
                        verbose_name="service accounts only",
                    ),
                ),
                (
                    "is_capped",
                    models.BooleanField(
                        default=False,
                        help_text="The subscriber's members can hold only the permissions listed here.",
                        verbose_name="capped",
                    ),
                ),
            ],
            options={
                "verbose_name": "subscription",
                "verbose_name_plural": "subscriptions",
                "ordering": ("id",),
            },
        ),
    ]
