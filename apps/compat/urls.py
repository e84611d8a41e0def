import pkgutil

from django.conf import settings
from django.urls import include, path

from apps import compat

urlpatterns = [
    path("", include(f"apps.compat.{module.name}.urls"))
    for module in pkgutil.iter_modules(compat.__path__)
    if module.name in settings.DIALECTS
]
