from django.db.models import Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from apps.applications.models import Admission, Application
from apps.core.scoping import unexpired
from apps.signin import browser, signing


@never_cache
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    """Where a sign-in with no destination ends: the console for operators, a list of applications for the rest."""
    if (session := browser.session_of(request)) is None:
        return redirect("login")
    if browser.enter_console(request):
        return redirect("admin:index")
    admitted = Admission.objects.filter(unexpired(), user=session.user, tenant=session.tenant).values("application")
    applications = Application.objects.filter(
        Application.serving(session.tenant_id), Q(access=Application.Access.OPEN) | Q(pk__in=admitted), is_active=True
    )
    return render(request, "hosted/home.html", {"session": session, "applications": applications.exclude(url="")})


@require_safe
def jwks(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"keys": signing.public_keys()}, headers={"Access-Control-Allow-Origin": "*"})
