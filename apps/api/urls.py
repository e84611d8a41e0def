import pkgutil
from importlib import import_module
from typing import Any, cast

from csp.decorators import csp_update
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from apps.api import resources
from apps.api.views import ApiViewSet, NotFound

router = SimpleRouter()
router.trailing_slash = "/?"
_roots = []

for module in pkgutil.iter_modules(resources.__path__, f"{resources.__name__}."):
    for view in vars(import_module(module.name)).values():
        if isinstance(view, type) and issubclass(view, ApiViewSet) and view.__module__ == module.name:
            if "prefix" in vars(view):
                router.register(view.prefix, view, basename=view.prefix)
            if actions := cast(Any, view.root_actions):
                _roots.append(re_path(f"^{view.prefix}/?$", view.as_view(actions)))

_docs: Any = csp_update({"style-src": ["'unsafe-inline'"]})(SpectacularSwaggerSplitView.as_view(url_name="schema"))

urlpatterns = [
    path("v1/", include([*_roots, *router.urls])),
    re_path("^v1/", NotFound.as_view()),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", _docs, name="api_docs"),
]
