from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils.deprecation import MiddlewareMixin
from django.utils.functional import SimpleLazyObject

from apps.signin import browser


class BrowserSessionMiddleware(MiddlewareMixin):
    """Sets `request.user` from the single sign-on cookie, for the admin's templates."""

    def process_request(self, request: Any) -> None:
        request.user = SimpleLazyObject(lambda: getattr(browser.session_of(request), "user", AnonymousUser()))
