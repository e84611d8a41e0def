"""What upstream providers add to the hosted pages."""

from django.http import HttpRequest
from django.urls import path
from django.utils.translation import gettext_lazy as _

from apps.signin.extensions import Section, Way
from apps.signin.heading import Heading
from apps.signin.upstream import account, views


def offer(request: HttpRequest, heading: Heading) -> list[Way]:
    again = {"prompt": "login"} if request.GET.get("prompt") == "login" else {}
    return [
        Way(_("Sign in with %(name)s") % {"name": row.name}, heading.url("upstream_start", row.code, **again))
        for row in views.usable(request, views.tenant_of(heading).pk)
    ]


WAYS = [offer]
SECTIONS = [Section("identities", _("Linked identities"), account.identities, 45, account.has_any)]
urlpatterns = [
    path("login/upstream/<slug:code>/", views.start, name="upstream_start"),
    path("login/upstream/<slug:code>/callback/", views.callback, name="upstream_callback"),
    path("login/upstream/<slug:code>/unknown/", views.unknown, name="upstream_unknown"),
    path("login/upstream/<slug:code>/link/", views.link, name="upstream_link"),
]
