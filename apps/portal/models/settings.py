from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.reach import NO_ROWS, Reach
from apps.core.scoping import Record


class PortalSettings(Record):
    """There is one row, which the first start makes."""

    is_open = models.BooleanField(
        _("registration is open"),
        default=False,
        help_text=_("Anyone who proves a phone or e-mail can become a developer. Closing it removes nobody."),
    )
    registrations_per_address = models.PositiveSmallIntegerField(
        _("registrations per address"), default=5, help_text=_("From one network address in a day. 0 is no limit.")
    )
    welcome = models.TextField(_("welcome text"), blank=True, help_text=_("Shown on the portal's first page."))

    class Meta:
        verbose_name = _("portal settings")
        verbose_name_plural = _("portal settings")
        ordering = ("id",)
        default_permissions = ("view", "change")

    def __str__(self) -> str:
        return gettext("Portal settings")

    @classmethod
    def current(cls) -> "PortalSettings":
        return cls.objects.first() or cls()

    @classmethod
    def scope(cls, reach: Reach) -> models.Q:
        return models.Q() if reach.platform else NO_ROWS
