import uuid

import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.applications.addresses
import apps.core.fields
import apps.core.images


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("applications", "0002_initial"),
        ("rbac", "0001_initial"),
        ("tenants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="PortalSettings",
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
                    "is_open",
                    models.BooleanField(
                        default=False,
                        help_text="Anyone who proves a phone or e-mail can become a developer. Closing it removes nobody.",
                        verbose_name="registration is open",
                    ),
                ),
                (
                    "registrations_per_address",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="From one network address in a day. 0 is no limit.",
                        verbose_name="registrations per address",
                    ),
                ),
                (
                    "welcome",
                    models.TextField(
                        blank=True, help_text="Shown on the portal's first page.", verbose_name="welcome text"
                    ),
                ),
            ],
            options={
                "verbose_name": "portal settings",
                "verbose_name_plural": "portal settings",
                "ordering": ("id",),
                "default_permissions": ("view", "change"),
            },
        ),
        migrations.CreateModel(
            name="Offer",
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
                    "kind",
                    models.CharField(
                        choices=[("application", "application"), ("api", "API"), ("data", "data set")],
                        default="api",
                        max_length=12,
                        verbose_name="type",
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("description", models.TextField(blank=True, max_length=4000, verbose_name="description")),
                (
                    "documentation",
                    models.CharField(
                        blank=True,
                        max_length=500,
                        validators=[apps.applications.addresses.validate_web_address],
                        verbose_name="documentation address",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Taking it off the list stops new requests, and keeps the approvals.",
                        verbose_name="listed",
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="offers",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "permission",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="offers",
                        to="rbac.permission",
                        verbose_name="permission",
                    ),
                ),
            ],
            options={
                "verbose_name": "offer",
                "verbose_name_plural": "offers",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="OfferRequest",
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
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "waiting"),
                            ("approved", "approved"),
                            ("refused", "refused"),
                            ("withdrawn", "withdrawn"),
                            ("revoked", "revoked"),
                            ("expired", "expired"),
                        ],
                        default="pending",
                        editable=False,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("reason", models.CharField(blank=True, editable=False, max_length=500, verbose_name="reason")),
                ("decided_by", models.CharField(blank=True, editable=False, max_length=250, verbose_name="decided by")),
                ("decided_at", models.DateTimeField(blank=True, editable=False, null=True, verbose_name="decided")),
                ("purpose", models.CharField(max_length=1000, verbose_name="purpose")),
                ("expires_at", models.DateTimeField(blank=True, null=True, verbose_name="approved until")),
                (
                    "applicant",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="applicant",
                    ),
                ),
                (
                    "caller",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="applications.application",
                        verbose_name="calling application",
                    ),
                ),
                (
                    "offer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="requests",
                        to="portal.offer",
                        verbose_name="offer",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tenants.tenant",
                        verbose_name="company",
                    ),
                ),
            ],
            options={
                "verbose_name": "offer request",
                "verbose_name_plural": "offer requests",
                "ordering": ("-id",),
                "permissions": (("decide_offerrequest", "Decide offer requests"),),
                "default_permissions": ("view", "add"),
            },
        ),
        migrations.CreateModel(
            name="Parameter",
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
                    "key",
                    models.CharField(
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[^\\s,\\x00-\\x1f\\x7f]+\\Z", "Use no spaces or commas."
                            )
                        ],
                        verbose_name="key",
                    ),
                ),
                ("value", apps.core.fields.EncryptedField(blank=True, max_length=10000, verbose_name="value")),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parameters",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "for_tenant",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tenants.tenant",
                        verbose_name="for tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "parameter",
                "verbose_name_plural": "parameters",
                "ordering": ("key", "id"),
            },
        ),
        migrations.CreateModel(
            name="ApplicationRequest",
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
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "waiting"),
                            ("approved", "approved"),
                            ("refused", "refused"),
                            ("withdrawn", "withdrawn"),
                            ("revoked", "revoked"),
                            ("expired", "expired"),
                        ],
                        default="pending",
                        editable=False,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("reason", models.CharField(blank=True, editable=False, max_length=500, verbose_name="reason")),
                ("decided_by", models.CharField(blank=True, editable=False, max_length=250, verbose_name="decided by")),
                ("decided_at", models.DateTimeField(blank=True, editable=False, null=True, verbose_name="decided")),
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
                (
                    "url",
                    models.CharField(
                        max_length=500,
                        validators=[apps.applications.addresses.validate_web_address],
                        verbose_name="address",
                    ),
                ),
                (
                    "icon",
                    apps.core.images.PictureField(
                        blank=True,
                        help_text="PNG, JPEG, GIF or WebP, up to 512 KB.",
                        max_length=64,
                        verbose_name="icon",
                    ),
                ),
                ("description", models.TextField(max_length=2000, verbose_name="description")),
                ("services", models.JSONField(blank=True, default=list, verbose_name="platform services")),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("own", "Our own company"),
                            ("chosen", "Our company and chosen tenants"),
                            ("all", "All platform users"),
                        ],
                        default="own",
                        max_length=10,
                        verbose_name="whom it serves",
                    ),
                ),
                (
                    "tenant_codes",
                    models.CharField(
                        blank=True,
                        help_text="Their codes, separated by spaces. Ask each tenant for its code.",
                        max_length=1000,
                        verbose_name="chosen tenants",
                    ),
                ),
                (
                    "applicant",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="applicant",
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tenants.tenant",
                        verbose_name="company",
                    ),
                ),
            ],
            options={
                "verbose_name": "application request",
                "verbose_name_plural": "application requests",
                "ordering": ("-id",),
                "permissions": (("decide_applicationrequest", "Decide application requests"),),
                "default_permissions": ("view", "add"),
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("code"),
                        condition=models.Q(("status", "pending")),
                        name="applicationrequest_unique_code",
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="offer",
            constraint=models.UniqueConstraint(fields=("permission",), name="offer_unique_permission"),
        ),
        migrations.AddConstraint(
            model_name="offer",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "application")), fields=("application",), name="offer_unique_application"
            ),
        ),
        migrations.AddConstraint(
            model_name="parameter",
            constraint=models.UniqueConstraint(
                fields=("application", "for_tenant", "key"), name="tenant_parameter_unique_key"
            ),
        ),
        migrations.AddConstraint(
            model_name="parameter",
            constraint=models.UniqueConstraint(
                condition=models.Q(("for_tenant", None)), fields=("application", "key"), name="parameter_unique_key"
            ),
        ),
    ]
