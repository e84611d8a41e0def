"""Error pages for people in a browser."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.core.errors import Text


def error_page(
    request: HttpRequest, status: int, message: Text, *, links: Sequence[tuple[str, Text]] = ()
) -> HttpResponse:
    titles = {403: _("No access"), 404: _("Page not found"), 500: _("Something went wrong")}
    title = titles.get(status, _("That did not work"))
    context = {"title": title, "message": message, "links": links or [("/", _("Go to the start page"))]}
    # Rendered without the request: the page must not need the database.
    return HttpResponse(render_to_string("hosted/error.html", context), status=status)


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return error_page(request, 400, _("The request could not be understood. Go back and try again."))


def forbidden(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return error_page(request, 403, _("You do not have the right to do this. Ask an administrator for it."))


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return error_page(request, 404, _("There is nothing at this address. Check the link that brought you here."))


def server_error(request: HttpRequest) -> HttpResponse:
    return error_page(request, 500, _("The fault is ours, and it has been logged. Try again in a moment."))


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("The form has expired, or cookies are blocked. Open the page again and send it once more.")
    return error_page(request, 403, message)
