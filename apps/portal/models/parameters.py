from collections.abc import Mapping
from typing import Any, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.applications.models import Application, of_applications
from apps.core.errors import UnknownReference
from apps.core.fields import EncryptedField, plain_code
from apps.core.reach import Reach
from apps.core.scoping import APPLICATION_ADMIN, MANAGE, TENANT_ADMIN, Record
from apps.tenants.models import Tenant


class Parameter(Record):
    """A setting that an application reads through the API. It may be a secret, so it is encrypted and never logged."""

    application = models.ForeignKey(
        Application, models.CASCADE, related_name="parameters", verbose_name=_("application")
    )
    key = models.CharField(_("key"), max_length=100, validators=[plain_code])
    value = EncryptedField(_("value"), max_length=10_000, blank=True)
    for_tenant = models.ForeignKey(
        Tenant, models.CASCADE, null=True, blank=True, related_name="+", verbose_name=_("for tenant")
    )

    console_roles = dict.fromkeys((TENANT_ADMIN, APPLICATION_ADMIN), MANAGE)
    fixed_fields = ("application", "for_tenant")
    open_references = ("for_tenant",)

    class Meta:
        verbose_name = _("parameter")
        verbose_name_plural = _("parameters")
        ordering = ("key", "id")
        constraints = (
            models.UniqueConstraint(fields=("application", "for_tenant", "key"), name="tenant_parameter_unique_key"),
            models.UniqueConstraint(
                fields=("application", "key"), condition=models.Q(for_tenant=None), name="parameter_unique_key"
            ),
        )

    def __str__(self) -> str:
        return self.key

    @classmethod
    def scope(cls, reach: Reach) -> models.Q:
        return of_applications(reach.owning())

    @property
    def owner_tenant_id(self) -> int | None:
        return self.application.owner_tenant_id

    def validate(self, before: Self | None, relations: Mapping[str, list[Any]]) -> None:
        if before is None and self.for_tenant_id and not self.application.serves(self.for_tenant_id):
            raise UnknownReference(Tenant, "for_tenant")
