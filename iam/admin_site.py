"""The admin site: branded, and entered through the hosted login."""

from typing import Any

from django.conf import settings
from django.contrib import admin
from django.contrib.auth.models import Group
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.applications.models import CONSOLE
from apps.core.admin.choices import Autocomplete
from apps.core.pages import error_page
from apps.signin import browser
from apps.signin.account import pages, password


class HufuAdminSite(admin.AdminSite):
    site_header = site_title = "Hufu"
    index_title = _("Console")
    site_url = None
    index_template = "admin/front_page.html"

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        if model_or_iterable != (Group,):  # Django's own groups play no part here.
            super().register(model_or_iterable, admin_class, **options)

    def has_permission(self, request: HttpRequest) -> bool:
        return browser.enter_console(request)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        destination = browser.safe_next(request, reverse("admin:index"))
        if self.has_permission(request):
            return redirect(destination)
        if browser.actor_for(request) is None:
            return redirect(browser.login_url(destination, application=CONSOLE))
        message = _("Your account holds no rights in the console. Ask an administrator for a role.")
        links = [(reverse("home"), _("My applications")), (reverse("logout"), _("Use another account"))]
        return error_page(request, 403, message, links=links)

    def logout(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        response = redirect("login" if request.method == "POST" else "logout")
        return browser.sign_out(request, response) if request.method == "POST" else response

    def autocomplete_view(self, request: HttpRequest) -> Any:
        return Autocomplete.as_view(admin_site=self)(request)

    def password_change(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        return pages.signed_in(password.change_password)(request)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """In the order of the layers, with the logs last: that is also the order in which things are set up."""
        order = [name.rpartition(".")[2] for name in settings.INSTALLED_APPS]
        registered = list(self._registry)
        sections = super().get_app_list(request, app_label)
        for section in sections:
            section["models"].sort(key=lambda entry: registered.index(entry["model"]))
        return sorted(sections, key=lambda s: (s["app_label"] in ("core", "audit"), order.index(s["app_label"])))
