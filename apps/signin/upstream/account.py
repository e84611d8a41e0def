"""The user centre's page of linked identities."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core.errors import DomainError, Missing
from apps.core.http import parse_id
from apps.signin.account import pages
from apps.signin.heading import Heading
from apps.signin.models import Session
from apps.signin.upstream import services, views
from apps.signin.upstream.models import Identity, Provider


def has_any(session: Session) -> bool:
    offered = Provider.offered_to(session.user.tenant_id).filter(on_login_page=True)
    return offered.exists() or session.user.identities.exists()


def identities(request: HttpRequest, session: Session) -> HttpResponse:
    if request.method == "POST":
        return pages.ask_again(request, session) or _unlink(request, session)
    user, back = session.user, Heading(reverse("account_identities"))
    linked = {row.provider: row for row in user.identities.select_related("provider")}
    rows = [
        {
            "provider": provider,
            "identity": linked.get(provider),
            "is_offered": provider.serves(user.tenant_id),
            "link_url": back.url("upstream_start", provider.code, link="1"),
        }
        for provider in dict.fromkeys([*linked, *views.usable(request, user.tenant_id)])
    ]
    return pages.render(request, session, "hosted/upstream/identities.html", rows=rows)


def _unlink(request: HttpRequest, session: Session) -> HttpResponse:
    try:
        if (identity := session.user.identities.filter(pk=parse_id(request.POST.get("unlink")) or 0).first()) is None:
            raise Missing(Identity)
        services.unlink(pages.actor_of(request, session), identity)
        messages.success(request, _("%(name)s is no longer linked.") % {"name": identity.provider.name})
    except DomainError as error:
        messages.error(request, error.message)
    return redirect("account_identities")
