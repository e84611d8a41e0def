"""The hosted login and logout pages."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.accounts import lookup, passwords
from apps.accounts.models import User
from apps.core.errors import Throttled
from apps.signin import browser, extensions, flow, gate
from apps.signin.errors import Refused
from apps.signin.heading import Heading
from apps.signin.views.forms import LoginForm
from apps.signin.views.pages import allow_redirects_to, login_page
from apps.tenants.models import Tenant

__all__ = ["allow_redirects_to", "login", "logout"]


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def login(request: HttpRequest) -> HttpResponse:
    heading, posted = Heading.of(request), request.method == "POST"
    form = LoginForm(request.POST if posted else None, initial={"username": request.GET.get("login_hint", "")})
    form.ask_for_tenant(heading)
    try:
        if form.is_valid():
            return _with_password(request, heading, form)
    except (Refused, Throttled) as refusal:
        form.refuse(refusal)
    return login_page(request, heading, "hosted/login.html", form=form, ways=extensions.ways(request, heading))


def _with_password(request: HttpRequest, heading: Heading, form: LoginForm) -> HttpResponse:
    name, password = form.cleaned_data["username"], form.cleaned_data["password"]
    if typed := form.cleaned_data.get("tenant", ""):
        heading = replace(heading, tenant=Tenant.by_code(typed))
    elif not heading.tenant and heading.sole_tenant and lookup.candidates(name, tenant=heading.sole_tenant):
        # The page did not ask for a tenant, so a namesake in the default tenant must not be in the way.
        heading = replace(heading, tenant=heading.sole_tenant)
    user = gate.prove_password(heading.attempt(request), name, password, unknown_tenant="" if heading.tenant else typed)
    response = flow.proceed(request, heading, user, ["pwd"])
    passwords.password_known.send(User, user=user, password=password)
    return response


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def logout(request: HttpRequest) -> HttpResponse:
    """Asks first: a link on another site must not be able to sign anyone out."""
    destination = browser.safe_next(request, reverse("login"))
    if request.method == "POST":
        return browser.sign_out(request, redirect(destination))
    if (session := browser.session_of(request)) is None:
        return redirect(destination)
    return render(request, "hosted/logout.html", {"session": session, "next": destination})
