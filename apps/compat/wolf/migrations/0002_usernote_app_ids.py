from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("wolf", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="usernote",
            name="app_ids",
            field=models.JSONField(null=True),
        ),
    ]
