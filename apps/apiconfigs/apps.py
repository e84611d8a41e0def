from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ApiConfigsConfig(AppConfig):
    name = "apps.apiconfigs"
    verbose_name = _("Gateway")
