import uuid

import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.core.images
import apps.core.scoping


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("applications", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Tenant",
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
                ("name", models.CharField(max_length=150, verbose_name="name")),
                (
                    "code",
                    models.CharField(
                        help_text="People type this when they sign in.",
                        max_length=50,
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
                    "kind",
                    models.CharField(
                        default="company",
                        help_text="Free text that applications are told.",
                        max_length=40,
                        verbose_name="type",
                    ),
                ),
                (
                    "domain",
                    models.CharField(
                        blank=True,
                        help_text="A sign-in at this host name is for this tenant.",
                        max_length=253,
                        validators=[django.core.validators.DomainNameValidator(accept_idna=False)],
                        verbose_name="domain",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("expires_at", models.DateTimeField(blank=True, null=True, verbose_name="expires")),
                (
                    "requires_second_factor",
                    models.BooleanField(
                        default=False,
                        help_text="Of its own users and its guests. Those who have none set one up at the login page.",
                        verbose_name="requires a second factor",
                    ),
                ),
                (
                    "logo",
                    apps.core.images.PictureField(
                        blank=True,
                        help_text="For the login page and the user centre: PNG, JPEG, GIF or WebP.",
                        max_length=64,
                        verbose_name="logo",
                    ),
                ),
                (
                    "colour",
                    models.CharField(
                        blank=True,
                        help_text="For their buttons and links, such as #1a56db.",
                        max_length=7,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A#[0-9a-f]{6}\\Z", "Write the colour as # and six digits, such as #1a56db."
                            )
                        ],
                        verbose_name="colour",
                    ),
                ),
                ("contact_name", models.CharField(blank=True, max_length=100, verbose_name="contact name")),
                ("contact_phone", models.CharField(blank=True, max_length=40, verbose_name="contact phone")),
                ("contact_email", models.EmailField(blank=True, max_length=254, verbose_name="contact e-mail")),
                (
                    "legal_representative",
                    models.CharField(blank=True, max_length=100, verbose_name="legal representative"),
                ),
                ("registered_capital", models.CharField(blank=True, max_length=40, verbose_name="registered capital")),
                ("founded_on", models.DateField(blank=True, null=True, verbose_name="founded")),
                ("credit_code", models.CharField(blank=True, max_length=18, verbose_name="unified social credit code")),
                ("tax_number", models.CharField(blank=True, max_length=40, verbose_name="tax number")),
                ("company_type", models.CharField(blank=True, max_length=60, verbose_name="company type")),
                ("business_state", models.CharField(blank=True, max_length=60, verbose_name="business state")),
                ("business_scope", models.TextField(blank=True, verbose_name="business scope")),
                ("province", models.CharField(blank=True, max_length=60, verbose_name="province")),
                ("city", models.CharField(blank=True, max_length=60, verbose_name="city")),
                ("address", models.CharField(blank=True, max_length=250, verbose_name="street address")),
                (
                    "default_application",
                    models.ForeignKey(
                        blank=True,
                        help_text="Used by API calls that name no application.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="applications.application",
                        verbose_name="default application",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="children",
                        to="tenants.tenant",
                        verbose_name="parent",
                    ),
                ),
            ],
            options={
                "verbose_name": "tenant",
                "verbose_name_plural": "tenants",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Department",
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
                ("sort_order", models.IntegerField(default=0, verbose_name="sort order")),
                ("lineage", models.CharField(blank=True, db_index=True, editable=False, max_length=400)),
                ("name", models.CharField(max_length=150, verbose_name="name")),
                (
                    "code",
                    models.CharField(
                        blank=True,
                        max_length=100,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[^\\s,\\x00-\\x1f\\x7f]+\\Z", "Use no spaces or commas."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("organisation", "organisation"), ("department", "department"), ("post", "post")],
                        default="department",
                        max_length=12,
                        verbose_name="type",
                    ),
                ),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                ("area_code", models.CharField(blank=True, max_length=40, verbose_name="area code")),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "leader",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="leader",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="children",
                        to="tenants.department",
                        verbose_name="parent",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="departments",
                        to="tenants.tenant",
                        verbose_name="tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "department",
                "verbose_name_plural": "departments",
                "ordering": ("tenant_id", "lineage"),
            },
        ),
        migrations.AddConstraint(
            model_name="tenant",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("code"), name="tenant_unique_code"
            ),
        ),
        migrations.AddConstraint(
            model_name="tenant",
            constraint=models.UniqueConstraint(
                condition=models.Q(("domain", ""), _negated=True), fields=("domain",), name="tenant_unique_domain"
            ),
        ),
        migrations.AddConstraint(
            model_name="tenant",
            constraint=models.UniqueConstraint(
                condition=models.Q(("credit_code", ""), _negated=True),
                fields=("credit_code",),
                name="tenant_unique_credit_code",
            ),
        ),
        migrations.AddConstraint(
            model_name="department",
            constraint=models.UniqueConstraint(
                condition=models.Q(("code", ""), _negated=True),
                fields=("tenant", "code"),
                name="department_unique_code",
            ),
        ),
    ]
