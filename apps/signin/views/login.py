"""The hosted login and logout pages."""

from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.applications.models import CONSOLE, Application
from apps.core.errors import Throttled
from apps.core.http import origin_of
from apps.signin import browser, gate
from apps.signin.errors import Refused
from apps.signin.views.forms import LoginForm
from apps.tenants import hosts
from apps.tenants.models import Tenant


def allow_redirects_to(response: HttpResponse, application: Application | None) -> HttpResponse:
    """A browser applies `form-action` to the redirects after a form too, and those end at the application."""
    if application:
        schemes = {f"{urlsplit(row.uri).scheme}:" for row in application.redirect_uris.all()} - {"http:", "https:"}
        response._csp_update = {"form-action": sorted(application.origins() | schemes)}  # type: ignore[attr-defined]
    return response


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def login(request: HttpRequest) -> HttpResponse:
    destination = browser.safe_next(request)
    code = request.GET.get("app") or (CONSOLE if destination.startswith(reverse("admin:index")) else "")
    application = Application.by_code(code) if code else None
    linked = Tenant.by_code(request.GET["tenant"]) if request.GET.get("tenant") else hosts.tenant_at(request)
    posted = request.method == "POST"
    form = LoginForm(request.POST if posted else None, initial={"username": request.GET.get("login_hint", "")})
    if linked:
        del form.fields["tenant"]
    status, headers = 200, {}
    if posted and form.is_valid():
        typed = form.cleaned_data.get("tenant", "")
        tenant = Tenant.by_code(typed) if typed else linked
        attempt = gate.Attempt(origin_of(request, "login"), application, tenant, for_browser=True)
        try:
            session = gate.sign_in_with_password(
                attempt,
                form.cleaned_data["username"],
                form.cleaned_data["password"],
                unknown_tenant="" if tenant else typed,
            )
            return browser.remember(request, redirect(destination), session)
        except Refused as refusal:
            form.refuse(refusal)
        except Throttled as limit:
            form.refuse(limit)
            status, headers = limit.status, {"Retry-After": str(limit.retry_after)}
    own = application.tenant if application and not application.serves_all else None
    context = {"form": form, "next": destination, "application": application, "tenant": linked or own}
    response = render(request, "hosted/login.html", context, status=status)
    for name, value in headers.items():
        response[name] = value
    return allow_redirects_to(response, application)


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
