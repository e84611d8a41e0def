"""A company: registering it, its profile, and its members."""

from datetime import timedelta
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Invitation, Membership, User
from apps.accounts.services import invite
from apps.audit.services import delete, save
from apps.core.actor import Actor
from apps.portal import companies
from apps.portal.views import forms, pages
from apps.rbac.catalog import COMPANY_ADMIN
from apps.tenants.models import Tenant


@pages.signed_in
def register_company(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = pages.form_for(request, forms.CompanyForm)
    if company := pages.submitted(form, partial(companies.register_company, actor, pages.session_of(request).user)):
        return pages.enter(request, company, reverse("portal:home"))
    return pages.render(request, "company_form", form=form)


@pages.in_company
def profile(request: HttpRequest, actor: Actor) -> HttpResponse:
    company = pages.session_of(request).tenant
    company.require(actor, "change")

    def change(**values: Any) -> Tenant:
        return save(actor, pages.with_values(Tenant.objects.get(pk=company.pk), values))

    form = pages.form_for(request, forms.ProfileForm, row=company)
    if pages.submitted(form, change):
        return pages.done(request, _("The profile is saved."), reverse("portal:company"))
    return pages.render(request, "company_form", form=form, company=company)


@pages.in_company
def members(request: HttpRequest, actor: Actor) -> HttpResponse:
    actor.require("accounts.view_membership")
    company, named = pages.session_of(request).tenant, request.POST.get("id")
    people = Membership.objects.reached_by(actor).filter(tenant=company, user__kind=User.Kind.PERSON)
    invitations = Invitation.objects.reached_by(actor).filter(tenant=company)
    match pages.pressed(request):
        case "remove":
            step = partial(delete, actor, pages.row_or_404(people, named))
            return pages.act(request, step, _("They are no longer a member."))
        case "appoint":
            step = partial(companies.appoint, actor, pages.row_or_404(people, named))
            return pages.act(request, step, _("They are now an admin."))
        case "revoke":
            step = partial(delete, actor, pages.row_or_404(invitations, named))
            return pages.act(request, step, _("The invitation is revoked."))

    def create(days: int, **values: Any) -> Invitation:
        return invite(actor, Invitation(tenant=company, expires_at=timezone.now() + timedelta(days=days), **values))

    form = pages.form_for(request, forms.InvitationForm, "invite")
    invitation = pages.submitted(form, create)
    return pages.render(
        request,
        "company",
        company=company,
        page=pages.paged(request, people.select_related("user")),
        admins=set(companies.holding(COMPANY_ADMIN, company.pk).values_list("user", flat=True)),
        manages=actor.can("accounts.add_invitation") and companies.is_company(company),
        invitations=invitations.filter(expires_at__gt=timezone.now(), uses_left__gt=0),
        invitation=invitation,
        form=forms.InvitationForm() if invitation else form,
    )
