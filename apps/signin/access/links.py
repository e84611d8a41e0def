from urllib.parse import urlencode

from django.urls import reverse

from apps.signin.browser import is_local


def no_permission_url(application_code: str, destination: str = "") -> str:
    """The path of the application's no-permission page. It leads on to `destination`, if that is local."""
    path = reverse("no_permission", args=[application_code])
    return f"{path}?{urlencode({'next': destination})}" if is_local(destination) else path
