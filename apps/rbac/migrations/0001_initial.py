import uuid

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0002_initial"),
        ("applications", "0001_initial"),
        ("tenants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Category",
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
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="categories",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
            ],
            options={
                "verbose_name": "category",
                "verbose_name_plural": "categories",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Permission",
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
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "code",
                    models.CharField(
                        max_length=200,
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
                    models.PositiveSmallIntegerField(
                        choices=[(1, "menu"), (2, "button"), (3, "API right")], default=3, verbose_name="type"
                    ),
                ),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "further_codes",
                    models.CharField(
                        blank=True,
                        help_text="Codes that come with this permission, such as the API rights a button needs. Separate with commas.",
                        max_length=1000,
                        verbose_name="further codes",
                    ),
                ),
                ("path", models.CharField(blank=True, max_length=500, verbose_name="path")),
                ("component", models.CharField(blank=True, max_length=250, verbose_name="component or file")),
                ("icon", models.CharField(blank=True, max_length=250, verbose_name="icon")),
                ("handler", models.CharField(blank=True, max_length=100, verbose_name="module or method")),
                ("auto_load", models.BooleanField(default=False, verbose_name="opens at start")),
                ("button_type", models.PositiveSmallIntegerField(default=0, verbose_name="button type")),
                ("begins_group", models.BooleanField(default=False, verbose_name="begins a group of buttons")),
                ("hides_text", models.BooleanField(default=False, verbose_name="shows the icon alone")),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="permissions",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "category",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="permissions",
                        to="rbac.category",
                        verbose_name="category",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="children",
                        to="rbac.permission",
                        verbose_name="parent",
                    ),
                ),
            ],
            options={
                "verbose_name": "permission",
                "verbose_name_plural": "permissions",
                "ordering": ("application_id", "lineage"),
            },
        ),
        migrations.CreateModel(
            name="Role",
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
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "code",
                    models.CharField(
                        max_length=200,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[^\\s,\\x00-\\x1f\\x7f]+\\Z", "Use no spaces or commas."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "requires_second_factor",
                    models.BooleanField(
                        default=False,
                        help_text="Its holders need one to enter the application.",
                        verbose_name="requires a second factor",
                    ),
                ),
                ("is_builtin", models.BooleanField(default=False, editable=False, verbose_name="built in")),
                (
                    "data_scope",
                    models.CharField(
                        choices=[
                            ("tenant", "the whole tenant"),
                            ("department_and_below", "the holder's departments and all below them"),
                            ("department", "the holder's departments"),
                            ("chosen_departments", "chosen departments"),
                            ("self", "the holder alone"),
                            ("platform", "every tenant (console only)"),
                            ("applications", "the applications named in the assignment (console only)"),
                        ],
                        default="tenant",
                        max_length=20,
                        verbose_name="data scope",
                    ),
                ),
                (
                    "allows",
                    models.ManyToManyField(
                        blank=True, related_name="allowed_by", to="rbac.permission", verbose_name="allows"
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="roles",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "denies",
                    models.ManyToManyField(
                        blank=True, related_name="denied_by", to="rbac.permission", verbose_name="denies"
                    ),
                ),
                (
                    "departments",
                    models.ManyToManyField(
                        blank=True, related_name="+", to="tenants.department", verbose_name="chosen departments"
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        blank=True,
                        help_text="Leave it empty to share the role with every tenant that the application serves.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="roles",
                        to="tenants.tenant",
                        verbose_name="tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "role",
                "verbose_name_plural": "roles",
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Assignment",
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
                ("includes_subtree", models.BooleanField(default=False, verbose_name="and the departments below it")),
                ("expires_at", models.DateTimeField(blank=True, null=True, verbose_name="expires")),
                (
                    "application",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="applications.application",
                        verbose_name="application",
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="tenants.department",
                        verbose_name="department",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="accounts.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "managed_applications",
                    models.ManyToManyField(
                        blank=True,
                        help_text="For the application admin role, and other console roles with its data scope.",
                        related_name="+",
                        to="applications.application",
                        verbose_name="applications to administer",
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
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
                (
                    "permission",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="rbac.permission",
                        verbose_name="permission",
                    ),
                ),
                (
                    "role",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="rbac.role",
                        verbose_name="role",
                    ),
                ),
            ],
            options={
                "verbose_name": "assignment",
                "verbose_name_plural": "assignments",
                "ordering": ("id",),
            },
        ),
        migrations.AddConstraint(
            model_name="category",
            constraint=models.UniqueConstraint(fields=("application", "name"), name="category_unique_name"),
        ),
        migrations.AddConstraint(
            model_name="permission",
            constraint=models.UniqueConstraint(fields=("application", "code"), name="permission_unique_code"),
        ),
        migrations.AddConstraint(
            model_name="role",
            constraint=models.UniqueConstraint(fields=("application", "tenant", "code"), name="role_unique_code"),
        ),
        migrations.AddConstraint(
            model_name="role",
            constraint=models.UniqueConstraint(
                condition=models.Q(("tenant", None)), fields=("application", "code"), name="shared_role_unique_code"
            ),
        ),
        migrations.AddIndex(
            model_name="assignment",
            index=models.Index(fields=["application", "tenant"], name="rbac_assign_applica_2eaf0d_idx"),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("role__isnull", False), ("permission__isnull", True)),
                    models.Q(("role__isnull", True), ("permission__isnull", False)),
                    _connector="OR",
                ),
                name="assignment_grants_one_thing",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("user__isnull", False), ("group__isnull", True), ("department__isnull", True)),
                    models.Q(("user__isnull", True), ("group__isnull", False), ("department__isnull", True)),
                    models.Q(("user__isnull", True), ("group__isnull", True), ("department__isnull", False)),
                    _connector="OR",
                ),
                name="assignment_has_one_holder",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("user__isnull", False), ("role__isnull", False)),
                fields=("user", "role", "tenant"),
                name="assignment_to_user_unique_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("user__isnull", False), ("permission__isnull", False)),
                fields=("user", "permission", "tenant"),
                name="assignment_to_user_unique_permission",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("group__isnull", False), ("role__isnull", False)),
                fields=("group", "role", "tenant"),
                name="assignment_to_group_unique_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("group__isnull", False), ("permission__isnull", False)),
                fields=("group", "permission", "tenant"),
                name="assignment_to_group_unique_permission",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("department__isnull", False), ("role__isnull", False)),
                fields=("department", "role", "tenant"),
                name="assignment_to_department_unique_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("department__isnull", False), ("permission__isnull", False)),
                fields=("department", "permission", "tenant"),
                name="assignment_to_department_unique_permission",
            ),
        ),
    ]
