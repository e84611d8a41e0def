import uuid

import django.core.validators
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="AccessEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False, unique=True, verbose_name="uid")),
                ("at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="time")),
                ("door", models.CharField(max_length=20, verbose_name="door")),
                ("username", models.CharField(blank=True, max_length=250, verbose_name="username")),
                ("nickname", models.CharField(blank=True, max_length=150, verbose_name="nickname")),
                ("address", models.CharField(blank=True, max_length=45, verbose_name="address")),
                ("method", models.CharField(blank=True, max_length=20, verbose_name="method")),
                ("path", models.CharField(blank=True, max_length=1000, verbose_name="path")),
                ("status", models.PositiveSmallIntegerField(verbose_name="status")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("public", "allowed: the rule is public"),
                            ("signed_in", "allowed: the user is signed in"),
                            ("permitted", "allowed: the user holds the permission"),
                            ("unauthenticated", "refused: not signed in to this application"),
                            ("closed", "refused: the application is disabled"),
                            ("ambiguous_path", "refused: the path is ambiguous"),
                            ("no_rule", "refused: no rule matches"),
                            ("nobody", "refused: the rule lets nobody in"),
                            ("not_permitted", "refused: the user lacks the permission"),
                            ("limited", "refused: over the rate limit"),
                            ("call", "a call to Hufu itself"),
                            ("dropped", "entries lost to overload"),
                        ],
                        max_length=20,
                        verbose_name="outcome",
                    ),
                ),
                ("rule_kind", models.CharField(blank=True, max_length=10, verbose_name="rule's match")),
                ("rule_method", models.CharField(blank=True, max_length=10, verbose_name="rule's method")),
                ("rule_pattern", models.CharField(blank=True, max_length=500, verbose_name="rule's pattern")),
                ("rule_access", models.CharField(blank=True, max_length=10, verbose_name="rule's access")),
                ("permission_code", models.CharField(blank=True, max_length=200, verbose_name="permission code")),
                ("body", models.JSONField(blank=True, null=True, verbose_name="arguments")),
                ("content_type", models.CharField(blank=True, max_length=100, verbose_name="content type")),
            ],
            options={
                "verbose_name": "access",
                "verbose_name_plural": "access log",
                "ordering": ("-id",),
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="ApiConfig",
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
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("ALL", "ALL"),
                            ("GET", "GET"),
                            ("POST", "POST"),
                            ("PUT", "PUT"),
                            ("PATCH", "PATCH"),
                            ("DELETE", "DELETE"),
                            ("HEAD", "HEAD"),
                            ("OPTIONS", "OPTIONS"),
                        ],
                        default="ALL",
                        max_length=10,
                        verbose_name="method",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("exact", "exact"),
                            ("template", "template"),
                            ("suffix", "suffix"),
                            ("prefix", "prefix"),
                        ],
                        default="exact",
                        max_length=10,
                        verbose_name="match",
                    ),
                ),
                (
                    "pattern",
                    models.CharField(
                        help_text="A path such as /orders, a template such as /orders/{id}, a suffix such as .css, or a prefix.",
                        max_length=500,
                        verbose_name="pattern",
                    ),
                ),
                (
                    "access",
                    models.CharField(
                        choices=[
                            ("public", "public"),
                            ("signed_in", "any signed-in user"),
                            ("permission", "holders of a permission"),
                            ("nobody", "nobody"),
                        ],
                        default="permission",
                        max_length=10,
                        verbose_name="access",
                    ),
                ),
                (
                    "permission_code",
                    models.CharField(
                        blank=True,
                        help_text="It is looked up in the application being checked.",
                        max_length=200,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[^\\s,\\x00-\\x1f\\x7f]+\\Z", "Use no spaces or commas."
                            )
                        ],
                        verbose_name="permission code",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("is_limited", models.BooleanField(default=False, verbose_name="rate-limited")),
                (
                    "limit_gap",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds between two calls.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(31622400)],
                        verbose_name="least gap",
                    ),
                ),
                (
                    "limit_most",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="In one cycle.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(1000000000)],
                        verbose_name="most calls",
                    ),
                ),
                (
                    "limit_cycle",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Seconds, counted from the first call.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(31622400)],
                        verbose_name="cycle",
                    ),
                ),
                (
                    "limit_by",
                    models.CharField(
                        choices=[
                            ("device", "device (address and browser)"),
                            ("user", "user"),
                            ("tenant", "tenant"),
                            ("address", "address"),
                        ],
                        default="user",
                        help_text="A caller who is not signed in has no user or tenant, and is counted by address.",
                        max_length=10,
                        verbose_name="counted per",
                    ),
                ),
                (
                    "limit_per_path",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise all that the rule matches shares one count.",
                        verbose_name="each path apart",
                    ),
                ),
                (
                    "limit_message",
                    models.CharField(
                        blank=True,
                        help_text="Told to a caller who is over the limit.",
                        max_length=250,
                        verbose_name="message",
                    ),
                ),
                ("annotations", models.JSONField(blank=True, default=dict, editable=False, verbose_name="annotations")),
            ],
            options={
                "verbose_name": "API config",
                "verbose_name_plural": "API configs",
                "ordering": ("id",),
            },
        ),
    ]
