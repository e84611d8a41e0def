from django.apps import AppConfig


class WolfConfig(AppConfig):
    name = "apps.compat.wolf"
    verbose_name = "Wolf"
