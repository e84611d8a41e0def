from collections.abc import Mapping
from typing import Any, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.applications.models import Application, of_applications
from apps.core.errors import Invalid
from apps.core.fields import plain_code
from apps.core.reach import Reach
from apps.core.scoping import APPLICATION_ADMIN, DEPARTMENT_ADMIN, MANAGE, TENANT_ADMIN, VIEW, Record, Revised
from apps.core.trees import TreeNode


class ApplicationPart(Record):
    """A row that its application's owner edits, and that the tenants it serves can see."""

    application: Any

    console_roles = {TENANT_ADMIN: MANAGE, DEPARTMENT_ADMIN: VIEW, APPLICATION_ADMIN: MANAGE}
    fixed_fields = ("application",)

    class Meta:
        abstract = True

    @classmethod
    def scope(cls, reach: Reach) -> models.Q:
        return of_applications(reach)

    @property
    def owner_tenant_id(self) -> int | None:
        return self.application.owner_tenant_id

    def revises(self) -> list[Revised | None]:
        return [self.application]


class Category(ApplicationPart):
    application = models.ForeignKey(
        Application, models.CASCADE, related_name="categories", verbose_name=_("application")
    )
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        verbose_name = _("category")
        verbose_name_plural = _("categories")
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=("application", "name"), name="category_unique_name"),)

    def __str__(self) -> str:
        return self.name


class Permission(ApplicationPart, TreeNode):
    class Kind(models.IntegerChoices):
        MENU = 1, _("menu")
        BUTTON = 2, _("button")
        API = 3, _("API right")

    application = models.ForeignKey(
        Application, models.CASCADE, related_name="permissions", verbose_name=_("application")
    )
    name = models.CharField(_("name"), max_length=200)
    code = models.CharField(_("code"), max_length=200, validators=[plain_code])
    kind = models.PositiveSmallIntegerField(_("type"), choices=Kind, default=Kind.API)
    category = models.ForeignKey(
        Category, models.SET_NULL, null=True, blank=True, related_name="permissions", verbose_name=_("category")
    )
    description = models.TextField(_("description"), blank=True)
    is_active = models.BooleanField(_("active"), default=True)
    further_codes = models.CharField(
        _("further codes"),
        max_length=1000,
        blank=True,
        help_text=_(
            "Codes that come with this permission, such as the API rights a button needs. Separate with commas."
        ),
    )

    # What a client needs to draw it.
    path = models.CharField(_("path"), max_length=500, blank=True)
    component = models.CharField(_("component or file"), max_length=250, blank=True)
    icon = models.CharField(_("icon"), max_length=250, blank=True)
    handler = models.CharField(_("module or method"), max_length=100, blank=True)
    auto_load = models.BooleanField(_("opens at start"), default=False)
    button_type = models.PositiveSmallIntegerField(_("button type"), default=0)
    begins_group = models.BooleanField(_("begins a group of buttons"), default=False)
    hides_text = models.BooleanField(_("shows the icon alone"), default=False)

    tree_owner = "application_id"

    class Meta:
        verbose_name = _("permission")
        verbose_name_plural = _("permissions")
        ordering = ("application_id", "lineage")
        constraints = (models.UniqueConstraint(fields=("application", "code"), name="permission_unique_code"),)

    def __str__(self) -> str:
        return self.code

    def normalize(self, before: Self | None) -> None:
        self.further_codes = ",".join(dict.fromkeys(self.further_codes.replace(",", " ").split()))

    def validate(self, before: Self | None, relations: Mapping[str, list[Any]]) -> None:
        TreeNode.validate(self, before, relations)
        if self.category and self.category.application_id != self.application_id:
            raise Invalid.on("category", _("This belongs to another application."))
