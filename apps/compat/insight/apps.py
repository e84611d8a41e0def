from django.apps import AppConfig


class InsightConfig(AppConfig):
    name = "apps.compat.insight"
