"""The browser's trip to a provider and back, and what follows when the identity has no account.

A ticket here has one half in the address and one in a cookie, so a trip that someone else began leads nowhere.
"""

import re
import secrets
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import wraps
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_http_methods

from apps.accounts.models import User
from apps.core.errors import Conflict, DomainError, Forbidden
from apps.core.http import origin_of
from apps.core.pages import error_page
from apps.signin import browser, flow, gate, tickets
from apps.signin.account import pages
from apps.signin.heading import Heading
from apps.signin.models import Session
from apps.signin.upstream import adapters, services
from apps.signin.upstream.adapters import Profile, Trip
from apps.signin.upstream.models import Provider
from apps.signin.views.pages import login_page
from apps.tenants import hosts
from apps.tenants.models import Tenant

TRIP_SECONDS = 600

View = Callable[..., HttpResponse]


def tenant_of(heading: Heading) -> Tenant:
    """Whose providers the login page offers, and where a new account is made."""
    return heading.brand or Tenant.default()


def usable(request: HttpRequest, tenant_id: int) -> list[Provider]:
    offered = Provider.offered_to(tenant_id).filter(on_login_page=True)
    return [row for row in offered if adapters.adapter_of(row).suits(request.headers.get("User-Agent", ""))]


def _shows_refusals(view: View) -> View:
    @never_cache
    @wraps(view)
    def shown(request: HttpRequest, code: str) -> HttpResponse:
        try:
            return view(request, code)
        except DomainError as error:
            return _refusal(request, Heading.of(request), error)

    return shown


@require_GET
@_shows_refusals
def start(request: HttpRequest, code: str) -> HttpResponse:
    provider, agent = _provider(code), request.headers.get("User-Agent", "")
    gate.throttle(origin_of(request, "login"))
    if not (adapter := adapters.adapter_of(provider)).suits(agent):
        raise Conflict(_("This way of signing in works only inside the WeChat app."))
    # The cookie belongs to this host, so the provider must send the browser back to it.
    scheme = urlsplit(settings.PUBLIC_URL).scheme
    here = f"{scheme}://{request.get_host()}" if hosts.tenant_at(request) else settings.PUBLIC_URL
    state, nonce, verifier = (secrets.token_hex(24) for _each in range(3))  # WeChat's state is letters and digits.
    fresh = request.GET.get("prompt") == "login"
    trip = Trip(adapter.is_in_app(agent), here + provider.callback_path, state, nonce, verifier, fresh)
    response, binding = redirect(adapters.authorize_url(provider, trip)), _binding(request) or secrets.token_hex(32)
    kept = {"trip": asdict(trip), "heading": Heading.of(request).dump(), "linking": "link" in request.GET}
    tickets.issue(f"trip:{provider.key}", kept, seconds=TRIP_SECONDS, secret=f"{binding}:{state}")
    response.set_cookie(_cookie_name(), binding, secure=settings.HTTPS, httponly=True, samesite="Lax")
    return response


@require_GET
@_shows_refusals
def callback(request: HttpRequest, code: str) -> HttpResponse:
    provider = _provider(code)
    if (kept := tickets.redeem(f"trip:{provider.key}", f"{_binding(request)}:{request.GET.get('state')}")) is None:
        raise flow.Lapsed
    heading = Heading.load(kept["heading"])
    try:
        if not request.GET.get("code"):
            raise Forbidden(_("The sign-in was cancelled or refused at %(name)s.") % {"name": provider.name})
        profile = adapters.exchange(provider, Trip(**kept["trip"]), request.GET.dict())
        attempt = replace(heading.attempt(request), tenant=heading.sole_tenant)
        if not kept["linking"] and (user := services.find_user(attempt, provider, profile)):
            return flow.proceed(request, heading, user, [services.METHOD], proof_age=_proof_age(user, profile))
    except DomainError as error:
        if not kept["linking"]:
            return _refusal(request, heading, error)
        messages.error(request, error.message)
        return redirect(heading.next)
    held_id = secrets.token_hex(16)
    services.hold(provider, profile, _held_key(request, held_id))
    return redirect(heading.url("upstream_link" if kept["linking"] else "upstream_unknown", code, id=held_id))


@require_http_methods(["GET", "HEAD", "POST"])
@_shows_refusals
def unknown(request: HttpRequest, code: str) -> HttpResponse:
    """The proof of an existing account is a whole sign-in, second factor and all, which comes back to `link`."""
    provider, heading = _provider(code), Heading.of(request)
    profile, tenant = _held(request, provider, redeem=request.method == "POST"), tenant_of(heading)
    if request.method == "POST":
        user = services.sign_up(origin_of(request, "login"), tenant, provider, profile)
        return flow.proceed(request, heading, user, [services.METHOD])
    then_link = replace(heading, next=heading.url("upstream_link", code, id=request.GET["id"]))
    context = {"prove_url": then_link.url(prompt="login"), "may_sign_up": services.may_sign_up(provider, tenant)}
    return login_page(request, heading, "hosted/upstream/unknown.html", **_who(provider, profile), **context)


@_shows_refusals
@pages.freshly_signed_in
def link(request: HttpRequest, session: Session, code: str) -> HttpResponse:
    provider, heading, user, refusal = _provider(code), Heading.of(request), session.user, None
    if "skip" in request.POST:
        services.held(provider, _held_key(request, request.GET.get("id", "")), redeem=True)
        return redirect(heading.next)
    profile = _held(request, provider, redeem=request.method == "POST")
    if request.method == "POST":
        try:
            services.link(origin_of(request, "account"), user, provider, profile, replace="replace" in request.POST)
            return redirect(heading.next)
        except DomainError as error:
            refusal = error
    rival = None if refusal else next(iter(services.rivals(user, provider, profile)), None)
    context = {"session": session, "rival": rival, "refusal": refusal}
    return login_page(request, heading, "hosted/upstream/link.html", **_who(provider, profile), **context)


def _provider(code: str) -> Provider:
    return get_object_or_404(Provider, code=code, is_active=True, on_login_page=True)


def _proof_age(user: User, profile: Profile) -> int:
    """A silent sign-in is not a fresh one, unless the user has no password and so might never get one that is."""
    if profile.proof_age is not None:
        return profile.proof_age
    return int(browser.FRESH_FOR.total_seconds()) if user.password else 0


def _who(provider: Provider, profile: Profile) -> dict[str, object]:
    return {"provider": provider, "name": profile.name or profile.subject}


def _refusal(request: HttpRequest, heading: Heading, error: DomainError) -> HttpResponse:
    status = 403 if error.status == 401 else error.status
    return error_page(request, status, error.message, links=[(heading.url(prompt="login"), _("Back to signing in"))])


def _cookie_name() -> str:
    return "__Host-hufu_upstream" if settings.HTTPS else "hufu_upstream"


def _binding(request: HttpRequest) -> str:
    binding = request.COOKIES.get(_cookie_name(), "")
    return binding if re.fullmatch("[0-9a-f]{64}", binding) else ""


def _held_key(request: HttpRequest, held_id: str) -> str:
    return f"browser:{_binding(request)}:{held_id}"


def _held(request: HttpRequest, provider: Provider, *, redeem: bool) -> Profile:
    if (profile := services.held(provider, _held_key(request, request.GET.get("id", "")), redeem=redeem)) is None:
        raise flow.Lapsed
    return profile
