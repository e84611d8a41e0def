"""Applying for an application."""

from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core.actor import Actor
from apps.portal import onboarding
from apps.portal.models import ApplicationRequest
from apps.portal.views import forms, pages


@pages.in_company
def apply(request: HttpRequest, actor: Actor, pk: str = "") -> HttpResponse:
    row = pages.row_or_404(ApplicationRequest.objects.reached_by(actor), pk) if pk else None
    if row is None:
        actor.require("portal.add_applicationrequest")
    elif row.application:
        return redirect("portal:workbench", row.application.code)
    elif pages.pressed(request) == "withdraw":
        return pages.act(request, partial(onboarding.withdraw, actor, row), _("The request is withdrawn."))
    form = pages.form_for(request, forms.ApplicationRequestForm, row=row)
    if sent := pages.submitted(form, partial(onboarding.submit, actor, row)):
        message = _("It is submitted. You will get a notice when an operator has decided.")
        return pages.done(request, message, reverse("portal:request", args=[sent.pk]))
    return pages.render(request, "request", form=form, row=row)
