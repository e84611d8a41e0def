from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class OAuth2Config(AppConfig):
    name = "apps.oauth2"
    verbose_name = _("Single sign-on")
