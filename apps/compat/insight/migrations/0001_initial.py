import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Challenge",
            fields=[
                ("code", models.CharField(max_length=32, primary_key=True, serialize=False)),
                ("account_key", models.CharField(db_index=True, max_length=64)),
                ("account", apps.core.fields.EncryptedField()),
                ("expires_at", models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="Verifier",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("md5", apps.core.fields.EncryptedField()),
                ("taken_from", models.CharField(max_length=64)),
            ],
        ),
    ]
