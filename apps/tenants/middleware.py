from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from apps.core.pages import error_page
from apps.tenants import hosts


class HostMiddleware(MiddlewareMixin):
    """Django's ALLOWED_HOSTS check, with tenants' domains added."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if request.path_info.startswith(settings.ANY_HOST_PATHS) or hosts.is_served(request):
            return None
        message = _("Hufu is not set up for this host name. Put it in IAM_PUBLIC_URL or IAM_ALLOWED_HOSTS.")
        return error_page(request, 400, message)
