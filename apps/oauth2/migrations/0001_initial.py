import uuid

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.applications.addresses
import apps.core.fields
import apps.oauth2.models.clients
import apps.oauth2.scopes


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("applications", "0002_initial"),
        ("signin", "0001_initial"),
        ("tenants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Client",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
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
                    "client_id",
                    models.CharField(
                        blank=True,
                        help_text="Generated if left empty.",
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[!-9;-~]+\\Z", "Use ASCII letters, digits and punctuation, but no colon."
                            )
                        ],
                        verbose_name="client ID",
                    ),
                ),
                (
                    "client_type",
                    models.CharField(
                        choices=[
                            ("confidential", "confidential: a server that keeps a secret"),
                            ("public", "public: a browser, mobile or command-line program"),
                        ],
                        default="confidential",
                        max_length=12,
                        verbose_name="type",
                    ),
                ),
                (
                    "client_secret",
                    apps.core.fields.EncryptedField(blank=True, editable=False, max_length=255, verbose_name="secret"),
                ),
                (
                    "former_secret",
                    apps.core.fields.EncryptedField(blank=True, editable=False, verbose_name="former secret"),
                ),
                (
                    "former_secret_expires_at",
                    models.DateTimeField(
                        blank=True, editable=False, null=True, verbose_name="the former secret works until"
                    ),
                ),
                (
                    "requires_pkce",
                    models.BooleanField(
                        default=False, help_text="A public client needs it in any case.", verbose_name="requires PKCE"
                    ),
                ),
                ("allows_code", models.BooleanField(default=True, verbose_name="authorization code")),
                ("allows_refresh", models.BooleanField(default=True, verbose_name="refresh tokens")),
                (
                    "allows_client_credentials",
                    models.BooleanField(
                        default=True,
                        help_text="Signs in the application's service account. Only a confidential client can.",
                        verbose_name="client credentials",
                    ),
                ),
                ("allows_device", models.BooleanField(default=False, verbose_name="device flow")),
                (
                    "password_grant",
                    models.CharField(
                        choices=[
                            ("nobody", "for nobody"),
                            ("own_tenant", "for users of the application's own tenant"),
                            ("everyone", "for everyone"),
                        ],
                        default="nobody",
                        help_text="The application sees people's passwords. Only a platform admin allows it for everyone.",
                        max_length=10,
                        verbose_name="password grant",
                    ),
                ),
                (
                    "skip_consent",
                    models.CharField(
                        choices=[
                            ("nobody", "for nobody"),
                            ("own_tenant", "for users of the application's own tenant"),
                            ("everyone", "for everyone"),
                        ],
                        default="own_tenant",
                        help_text="Other people are asked once. Only a platform admin skips it for everyone.",
                        max_length=10,
                        verbose_name="skip consent",
                    ),
                ),
                (
                    "scopes",
                    models.CharField(
                        blank=True,
                        default=apps.oauth2.scopes.every_scope,
                        help_text="The most that it can ask for, separated by spaces.",
                        max_length=200,
                        validators=[apps.oauth2.scopes.validate_scopes],
                        verbose_name="scopes",
                    ),
                ),
                (
                    "post_logout_redirect_uris",
                    models.TextField(
                        blank=True,
                        help_text="One a line. The application's address and redirect URIs count already.",
                        validators=[apps.oauth2.models.clients.validate_redirect_uris],
                        verbose_name="addresses after sign-out",
                    ),
                ),
                (
                    "backchannel_logout_uri",
                    models.CharField(
                        blank=True,
                        help_text="Hufu posts a logout token here when one of the application's sessions ends.",
                        max_length=500,
                        validators=[apps.applications.addresses.validate_web_address],
                        verbose_name="back-channel logout address",
                    ),
                ),
                (
                    "reaches_private_networks",
                    models.BooleanField(
                        default=False,
                        help_text="Only a platform admin allows this, and does so by setting the address.",
                        verbose_name="it may be in a private network",
                    ),
                ),
                (
                    "application",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="client",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
            ],
            options={
                "verbose_name": "OAuth2 client",
                "verbose_name_plural": "OAuth2 clients",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="AuthorizationCode",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("code", models.CharField(max_length=255, unique=True, verbose_name="code")),
                ("expires", models.DateTimeField(verbose_name="expires")),
                ("redirect_uri", models.TextField(verbose_name="redirect URI")),
                ("scope", models.TextField(blank=True, verbose_name="scope")),
                (
                    "code_challenge",
                    models.CharField(blank=True, default="", max_length=128, verbose_name="code challenge"),
                ),
                (
                    "code_challenge_method",
                    models.CharField(
                        blank=True,
                        choices=[("plain", "plain"), ("S256", "S256")],
                        default="",
                        max_length=10,
                        verbose_name="code challenge method",
                    ),
                ),
                ("nonce", models.TextField(blank=True)),
                ("redirect_uri_was_named", models.BooleanField()),
                ("is_used", models.BooleanField(default=False)),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="signin.session"
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        to=settings.OAUTH2_PROVIDER_APPLICATION_MODEL,
                        verbose_name="application",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Authorization",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False, unique=True, verbose_name="uid")),
                ("grant_type", models.CharField(max_length=20, verbose_name="grant")),
                ("granted_scopes", models.CharField(blank=True, max_length=200, verbose_name="scopes granted")),
                ("scopes", models.CharField(blank=True, max_length=200, verbose_name="scopes")),
                (
                    "session",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="authorization",
                        to="signin.session",
                        verbose_name="session",
                    ),
                ),
                (
                    "client",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="authorizations",
                        to=settings.OAUTH2_PROVIDER_APPLICATION_MODEL,
                        verbose_name="client",
                    ),
                ),
            ],
            options={
                "verbose_name": "token",
                "verbose_name_plural": "tokens",
                "ordering": ("-id",),
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Consent",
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
                ("scopes", models.CharField(blank=True, max_length=200, verbose_name="scopes")),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="consents",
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
                        verbose_name="tenant",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="consents",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "consent",
                "verbose_name_plural": "consents",
                "ordering": ("-id",),
                "default_permissions": ("view", "delete"),
            },
        ),
        migrations.CreateModel(
            name="DeviceCode",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("device_code", models.CharField(max_length=100, verbose_name="device code")),
                ("scope", models.TextField(blank=True, verbose_name="scope")),
                ("interval", models.IntegerField(default=5, verbose_name="interval")),
                ("expires", models.DateTimeField(verbose_name="expires")),
                (
                    "status",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("authorized", "Authorized"),
                            ("authorization-pending", "Authorization pending"),
                            ("expired", "Expired"),
                            ("denied", "Denied"),
                        ],
                        default="authorization-pending",
                        max_length=64,
                        verbose_name="status",
                    ),
                ),
                ("client_id", models.CharField(db_index=True, max_length=100, verbose_name="client ID")),
                ("user_code", models.CharField(max_length=64, unique=True)),
                ("last_checked", models.DateTimeField(null=True)),
                (
                    "session",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="signin.session"
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.AddConstraint(
            model_name="client",
            constraint=models.UniqueConstraint(fields=("client_id",), name="client_unique_client_id"),
        ),
        migrations.AddConstraint(
            model_name="client",
            constraint=models.UniqueConstraint(fields=("application",), name="client_unique_application"),
        ),
        migrations.AddIndex(
            model_name="authorizationcode",
            index=models.Index(fields=["expires"], name="oauth2_auth_expires_cdae5d_idx"),
        ),
        migrations.AddConstraint(
            model_name="consent",
            constraint=models.UniqueConstraint(fields=("user", "application", "tenant"), name="consent_unique_user"),
        ),
        migrations.AddConstraint(
            model_name="devicecode",
            constraint=models.UniqueConstraint(fields=("device_code",), name="oauth2_devicecode_unique_device_code"),
        ),
    ]
