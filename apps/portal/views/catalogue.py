"""The catalogue's pages."""

from functools import partial

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from apps.core.actor import Actor
from apps.portal import catalogue
from apps.portal.models import Offer
from apps.portal.views import forms, pages


@pages.in_company
def offer_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    kind, text = request.GET.get("type", ""), request.GET.get("q", "").strip()[:100]
    kinds = [("", _("All")), ("application", _("Applications")), ("api", _("APIs")), ("data", _("Data sets"))]
    page = pages.paged(request, catalogue.search(kind, text))
    return pages.render(request, "catalogue", page=page, kinds=kinds, kind=kind, text=text)


@pages.in_company
def offer_page(request: HttpRequest, actor: Actor, pk: str) -> HttpResponse:
    offer = pages.row_or_404(Offer.listed(), pk)
    callers = None if offer.is_application else catalogue.callers(actor, offer)
    form = pages.form_for(request, forms.OfferRequestForm, callers=callers)
    if pages.submitted(form, partial(catalogue.apply, actor, offer)):
        return pages.done(request, _("It is submitted. You will get a notice when the owner has decided."))
    return pages.render(
        request,
        "offer",
        offer=offer,
        form=form,
        can_apply=actor.can(catalogue.APPLY) and (callers is None or bool(callers)),
        is_served=offer.is_application and offer.application.serves(actor.tenant_id or 0, people=True),
        requests=catalogue.own_requests(actor).filter(offer=offer)[:20],
        base=settings.PUBLIC_URL,
    )
