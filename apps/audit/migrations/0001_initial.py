import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("applications", "0001_initial"),
        ("tenants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ChainHead",
            fields=[
                ("chain", models.BigIntegerField(primary_key=True, serialize=False)),
                ("sequence", models.PositiveBigIntegerField(default=0)),
                ("digest", models.CharField(blank=True, max_length=64)),
                ("seal", models.CharField(blank=True, max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="ChangeEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False, unique=True, verbose_name="uid")),
                ("sequence", models.PositiveBigIntegerField(verbose_name="number")),
                ("at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="time")),
                ("actor_uid", models.UUIDField(null=True)),
                ("actor_name", models.CharField(max_length=250, verbose_name="who")),
                ("department_uid", models.UUIDField(null=True)),
                ("address", models.CharField(blank=True, max_length=45, verbose_name="address")),
                ("door", models.CharField(max_length=20, verbose_name="door")),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("create", "created"),
                            ("update", "changed"),
                            ("delete", "deleted"),
                            ("event", "other"),
                        ],
                        max_length=10,
                        verbose_name="action",
                    ),
                ),
                ("event", models.CharField(blank=True, max_length=60, verbose_name="event")),
                ("model", models.CharField(max_length=80, verbose_name="kind")),
                ("object_id", models.BigIntegerField(verbose_name="object id")),
                ("object_uid", models.UUIDField()),
                ("label", models.CharField(max_length=250, verbose_name="object")),
                ("before", models.JSONField(default=dict, verbose_name="before")),
                ("after", models.JSONField(default=dict, verbose_name="after")),
                ("changed", models.JSONField(default=list, verbose_name="changed fields")),
                ("digest", models.CharField(max_length=64, verbose_name="digest")),
                (
                    "actor",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tenants.tenant",
                        verbose_name="tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "change",
                "verbose_name_plural": "change log",
                "ordering": ("-id",),
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(fields=["model", "object_id"], name="audit_chang_model_e28394_idx"),
                    models.Index(fields=["tenant", "-id"], name="audit_chang_tenant__38c69f_idx"),
                ],
                "constraints": [models.UniqueConstraint(fields=("tenant", "sequence"), name="change_unique_sequence")],
            },
        ),
        migrations.CreateModel(
            name="SignInEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False, unique=True, verbose_name="uid")),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now, verbose_name="time")),
                ("username", models.CharField(max_length=250, verbose_name="username")),
                ("door", models.CharField(max_length=20, verbose_name="door")),
                ("method", models.CharField(max_length=60, verbose_name="method")),
                ("address", models.CharField(blank=True, max_length=45, verbose_name="address")),
                ("user_agent", models.CharField(blank=True, max_length=300, verbose_name="browser or client")),
                ("succeeded", models.BooleanField(verbose_name="succeeded")),
                ("reason", models.CharField(blank=True, max_length=40, verbose_name="reason")),
                (
                    "application",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tenants.tenant",
                        verbose_name="tenant",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "sign-in",
                "verbose_name_plural": "sign-in log",
                "ordering": ("-id",),
                "default_permissions": ("view",),
                "indexes": [models.Index(fields=["tenant", "-id"], name="audit_signi_tenant__42b4e4_idx")],
            },
        ),
    ]
