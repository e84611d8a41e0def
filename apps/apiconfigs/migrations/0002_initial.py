import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("apiconfigs", "0001_initial"),
        ("applications", "0001_initial"),
        ("tenants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="accessentry",
            name="application",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="applications.application",
                verbose_name="application",
            ),
        ),
        migrations.AddField(
            model_name="accessentry",
            name="department",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="tenants.department",
                verbose_name="department",
            ),
        ),
        migrations.AddField(
            model_name="accessentry",
            name="tenant",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="tenants.tenant",
                verbose_name="tenant",
            ),
        ),
        migrations.AddField(
            model_name="accessentry",
            name="user",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="user",
            ),
        ),
        migrations.AddField(
            model_name="apiconfig",
            name="application",
            field=models.ForeignKey(
                blank=True,
                help_text="Leave it empty for a shared rule, which applies to the applications that opt in.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="api_configs",
                to="applications.application",
                verbose_name="application",
            ),
        ),
        migrations.AddField(
            model_name="accessentry",
            name="rule",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="apiconfigs.apiconfig",
                verbose_name="rule",
            ),
        ),
        migrations.AddConstraint(
            model_name="apiconfig",
            constraint=models.UniqueConstraint(
                fields=("application", "kind", "method", "pattern"), name="apiconfig_unique_pattern"
            ),
        ),
        migrations.AddConstraint(
            model_name="apiconfig",
            constraint=models.UniqueConstraint(
                condition=models.Q(("application__isnull", True)),
                fields=("kind", "method", "pattern"),
                name="apiconfig_shared_unique_pattern",
            ),
        ),
        migrations.AddIndex(
            model_name="accessentry",
            index=models.Index(fields=["at"], name="access_by_time"),
        ),
        migrations.AddIndex(
            model_name="accessentry",
            index=models.Index(condition=models.Q(("status__gte", 400)), fields=["at"], name="access_refused_by_time"),
        ),
        migrations.AddIndex(
            model_name="accessentry",
            index=models.Index(fields=["application", "id"], name="access_by_application"),
        ),
        migrations.AddIndex(
            model_name="accessentry",
            index=models.Index(fields=["tenant", "id"], name="access_by_tenant"),
        ),
        migrations.AddIndex(
            model_name="accessentry",
            index=models.Index(fields=["user", "id"], name="access_by_user"),
        ),
    ]
