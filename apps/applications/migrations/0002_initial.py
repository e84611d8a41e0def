import django.db.models.deletion
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("applications", "0001_initial"),
        ("rbac", "0001_initial"),
        ("tenants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="admission",
            name="tenant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="tenants.tenant",
                verbose_name="tenant",
            ),
        ),
        migrations.AddField(
            model_name="admission",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="admissions",
                to=settings.AUTH_USER_MODEL,
                verbose_name="user",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="service_account",
            field=models.OneToOneField(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="application",
                to=settings.AUTH_USER_MODEL,
                verbose_name="service account",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="tenant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="applications",
                to="tenants.tenant",
                verbose_name="owner",
            ),
        ),
        migrations.AddField(
            model_name="admission",
            name="application",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="admissions",
                to="applications.application",
                verbose_name="application",
            ),
        ),
        migrations.AddField(
            model_name="redirecturi",
            name="application",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="redirect_uris",
                to="applications.application",
                verbose_name="application",
            ),
        ),
        migrations.AddField(
            model_name="subscription",
            name="application",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="subscriptions",
                to="applications.application",
                verbose_name="application",
            ),
        ),
        migrations.AddField(
            model_name="subscription",
            name="permissions",
            field=models.ManyToManyField(
                blank=True, related_name="+", to="rbac.permission", verbose_name="permissions within the cap"
            ),
        ),
        migrations.AddField(
            model_name="subscription",
            name="tenant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="subscriptions",
                to="tenants.tenant",
                verbose_name="subscriber",
            ),
        ),
        migrations.AddConstraint(
            model_name="application",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("code"), name="application_unique_code"
            ),
        ),
        migrations.AddConstraint(
            model_name="admission",
            constraint=models.UniqueConstraint(fields=("user", "application", "tenant"), name="admission_unique_user"),
        ),
        migrations.AddConstraint(
            model_name="redirecturi",
            constraint=models.UniqueConstraint(fields=("application", "uri"), name="redirecturi_unique_uri"),
        ),
        migrations.AddConstraint(
            model_name="subscription",
            constraint=models.UniqueConstraint(fields=("application", "tenant"), name="subscription_unique_tenant"),
        ),
    ]
