"""What the pages of the user centre have in common: who may open them, and their frame."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import shortcuts
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.core.actor import Actor
from apps.core.http import origin_of
from apps.signin import browser, extensions, flow, sessions
from apps.signin.heading import Heading
from apps.signin.models import Session
from apps.signin.views.pages import with_status

View = Callable[..., HttpResponse]


def actor_of(request: HttpRequest, session: Session) -> Actor:
    return sessions.actor_of(session, origin_of(request, "account"))


def signed_in(view: View) -> View:
    """Calls `view(request, session, ...)` for a signed-in browser, and sends any other to the login page."""

    @never_cache
    @require_http_methods(["GET", "HEAD", "POST"])
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        session = browser.session_of(request)
        if session is None or flow.lacks_second_factor(request, Heading(), session):
            return shortcuts.redirect(browser.login_url(_way_back(request)))
        return view(request, session, *args, **kwargs)

    return guarded


def freshly_signed_in(view: View) -> View:
    """`signed_in`, for a change that would let someone at an unattended browser keep the account."""

    @wraps(view)
    def guarded(request: HttpRequest, session: Session, *args: Any, **kwargs: Any) -> HttpResponse:
        return ask_again(request, session) or view(request, session, *args, **kwargs)

    return signed_in(guarded)


def ask_again(request: HttpRequest, session: Session) -> HttpResponse | None:
    """The way to the login page and back, unless the user has just signed in."""
    if browser.is_fresh(session):
        return None
    name, tenant = session.user.name_in(session.tenant_id), session.tenant.code
    return shortcuts.redirect(browser.login_url(_way_back(request), tenant=tenant, prompt="login", login_hint=name))


def _way_back(request: HttpRequest) -> str:
    """A POST cannot be repeated after signing in, so it comes back to its section."""
    section = _section_at(request) if request.method == "POST" else None
    return reverse(f"account_{section.slug}") if section else request.get_full_path()


def _section_at(request: HttpRequest) -> extensions.Section | None:
    return next((each for each in extensions.sections() if request.path.startswith(f"/account/{each.slug}/")), None)


def render(request: HttpRequest, session: Session, template: str, **context: Any) -> HttpResponse:
    """For a template that extends `hosted/account/base.html`, and fills its blocks `title` and `section`."""
    here = _section_at(request)
    menu = [
        {"url": reverse(f"account_{section.slug}"), "title": section.title, "is_current": section == here}
        for section in extensions.sections()
        if section == here or section.shown(session)
    ]
    response = shortcuts.render(request, template, {"session": session, "menu": menu} | context)
    return with_status(response, context.get("form"))
