from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.applications.models import Application, Subscription, of_applications
from apps.core.errors import Duplicate, Invalid
from apps.core.fields import plain_code
from apps.core.reach import Reach
from apps.core.scoping import APPLICATION_ADMIN, DEPARTMENT_ADMIN, MANAGE, TENANT_ADMIN, VIEW, Record, Revised
from apps.rbac.models.permissions import Permission
from apps.tenants.models import Department, Tenant


class DataScope(models.TextChoices):
    TENANT = "tenant", _("the whole tenant")
    SUBTREE = "department_and_below", _("the holder's departments and all below them")
    DEPARTMENT = "department", _("the holder's departments")
    CHOSEN = "chosen_departments", _("chosen departments")
    SELF = "self", _("the holder alone")
    PLATFORM = "platform", _("every tenant (console only)")
    APPLICATIONS = "applications", _("the applications named in the assignment (console only)")


def cap_of(application_id: int, tenant_id: int | None) -> set[int] | None:
    """The ids of the permissions that the tenant's subscription confines it to; None when there is no cap."""
    capped = Subscription.objects.filter(application=application_id, tenant=tenant_id, is_capped=True)
    ids = set(capped.values_list("permissions", flat=True))
    return ids - {None} if ids else None


def check_cap(field: str, permissions: Iterable[Permission], application_id: int, tenant_id: int | None) -> None:
    cap = cap_of(application_id, tenant_id)
    if cap is not None and (beyond := [row.code for row in permissions if row.pk not in cap]):
        raise Invalid.on(field, _("The subscription does not include: %(codes)s.") % {"codes": ", ".join(beyond)})


class Role(Record):
    application = models.ForeignKey(Application, models.CASCADE, related_name="roles", verbose_name=_("application"))
    tenant = models.ForeignKey(
        Tenant,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="roles",
        verbose_name=_("tenant"),
        help_text=_("Leave it empty to share the role with every tenant that the application serves."),
    )
    name = models.CharField(_("name"), max_length=200)
    code = models.CharField(_("code"), max_length=200, validators=[plain_code])
    description = models.TextField(_("description"), blank=True)
    is_active = models.BooleanField(_("active"), default=True)
    requires_second_factor = models.BooleanField(
        _("requires a second factor"), default=False, help_text=_("Its holders need one to enter the application.")
    )
    is_builtin = models.BooleanField(_("built in"), default=False, editable=False)
    allows = models.ManyToManyField(Permission, blank=True, related_name="allowed_by", verbose_name=_("allows"))
    denies = models.ManyToManyField(Permission, blank=True, related_name="denied_by", verbose_name=_("denies"))
    data_scope = models.CharField(_("data scope"), max_length=20, choices=DataScope, default=DataScope.TENANT)
    departments = models.ManyToManyField(Department, blank=True, related_name="+", verbose_name=_("chosen departments"))

    console_roles = {TENANT_ADMIN: MANAGE, DEPARTMENT_ADMIN: VIEW, APPLICATION_ADMIN: MANAGE}
    fixed_fields = ("application", "tenant", "is_builtin")

    class Meta:
        verbose_name = _("role")
        verbose_name_plural = _("roles")
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(fields=("application", "tenant", "code"), name="role_unique_code"),
            models.UniqueConstraint(
                fields=("application", "code"), condition=models.Q(tenant=None), name="shared_role_unique_code"
            ),
        )

    def __str__(self) -> str:
        return self.name

    @classmethod
    def scope(cls, reach: Reach) -> models.Q:
        """A tenant's own roles, and the shared ones of the applications that it sees or, to change them, owns."""
        own = reach.rows(application="application")
        if reach.viewing and reach.departments:
            own = replace(reach, whole_tenant=True).rows()
        return own | (models.Q(tenant=None) & of_applications(reach))

    @property
    def owner_tenant_id(self) -> int | None:
        return self.tenant_id or self.application.owner_tenant_id

    def validate(self, before: Self | None, relations: Mapping[str, list[Any]]) -> None:
        if before is None and self.tenant_id and not self.application.serves(self.tenant_id):
            raise Invalid.on("application", _("The application does not serve this tenant."))
        for name in ("allows", "denies"):
            if any(row.application_id != self.application_id for row in relations.get(name, ())):
                raise Invalid.on(name, _("A role holds only its own application's permissions."))
        added = set(relations.get("allows", ())) - set(before.allows.all() if before and "allows" in relations else ())
        if added and self.tenant_id:
            check_cap("allows", added, self.application_id, self.tenant_id)
        if any(row.tenant_id != self.tenant_id for row in relations.get("departments", ())):
            raise Invalid.on("departments", _("Only a tenant's own role can name departments, and only that tenant's."))
        if self.data_scope in (DataScope.PLATFORM, DataScope.APPLICATIONS) and not self.application.is_console:
            raise Invalid.on("data_scope", _("This data scope is for console roles only."))
        # Applications are told codes, so within one tenant a code must mean one role.
        twins = Role.objects.filter(application=self.application_id, code=self.code).exclude(pk=self.pk)
        rival = twins.filter(tenant=None) if self.tenant_id else twins.filter(tenant=self.application.tenant_id)
        if (before is None or before.code != self.code) and rival.exists():
            raise Duplicate(Role, "code")

    def revises(self) -> list[Revised | None]:
        return [self.tenant or self.application]
