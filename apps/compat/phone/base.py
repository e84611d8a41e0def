"""What the routes share: the two headers, the bearer token and CORS."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.utils.cache import patch_vary_headers
from django.utils.translation import gettext as _
from rest_framework.request import Request
from rest_framework.response import Response

from apps.applications import origins
from apps.applications.models import Application
from apps.compat.phone import errors
from apps.core.doors import DoorView
from apps.core.errors import Forbidden, Invalid, UnknownReference
from apps.core.http import bearer_token, parse_uid
from apps.signin import gate, sessions
from apps.signin.errors import Reason, Refused
from apps.signin.models import Token
from apps.tenants import hosts
from apps.tenants.models import Tenant


@contextmanager
def judging_a_token() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise errors.TokenRefused(refusal.reason, refusal.message) from None


def tenant_named(name: str, field: str) -> Tenant:
    """By its code, or by the `tenant_id` of our replies."""
    tenant = Tenant.by_code(name) if name.isprintable() else None
    if uid := parse_uid(name):
        tenant = Tenant.objects.filter(uid=uid).first() or tenant
    if tenant is None:
        raise UnknownReference(Tenant, field)
    return tenant


def text(given: Any, name: str, *, most: int = 100) -> str:
    if not isinstance(given, Mapping):
        raise Invalid.on("body", _("Send a JSON object."))
    if (value := given.get(name)) in (None, ""):
        raise Invalid.on(name, _("This field is required."))
    if not isinstance(value, str) or len(value) > most:
        raise Invalid.on(name, _("Send a string of at most %(count)d characters.") % {"count": most})
    return value


class PhoneView(DoorView):
    door = "phone"
    schema = None
    most_bytes = 16 * 1024
    http_method_names = ["get", "post", "options"]  # A HEAD must not send a text message.
    application: Application | None = None  # Once known, only its own pages may read the reply.

    def failure(self, error: Exception) -> Response:
        return errors.failure(error)

    def named_tenant(self) -> Tenant | None:
        name = self.request.headers.get("X-Tenant", "").strip()
        return tenant_named(name, "X-Tenant") if name else None

    def named_application(self) -> Application | None:
        if not (code := self.request.headers.get("X-App", "").strip()):
            return None
        if not code.isprintable() or (application := Application.by_code(code)) is None:
            raise UnknownReference(Application, "X-App")
        return application

    def attempt(self) -> gate.Attempt:
        tenant = self.named_tenant() or hosts.tenant_at(self.request)
        self.application = self.named_application() or (tenant.default_application if tenant else None)
        return gate.Attempt(self.origin, self.application, tenant)

    def token(self) -> Token:
        with judging_a_token():
            token = sessions.authenticate(bearer_token(self.request.META))
            self.application = token.session.application
            if self.named_application() not in (None, self.application):
                self.application = None
                raise Refused(Reason.TOKEN_INVALID, _("This token is for another application."))
        if self.named_tenant() not in (None, token.session.tenant):
            raise Forbidden(_("This token is for another tenant. Get one for this tenant at /auth/switch-tenant."))
        return token

    def options(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        headers = {
            "Access-Control-Allow-Methods": ", ".join(self.allowed_methods),
            "Access-Control-Allow-Headers": "Authorization, Content-Type, X-Tenant, X-App, X-Requested-With",
            "Access-Control-Max-Age": "600",
        }
        return Response(status=204, headers=headers)

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        response = super().finalize_response(request, response, *args, **kwargs)
        patch_vary_headers(response, ["Origin"])
        if (page := request.headers.get("Origin")) and response.status_code != 500:
            # A preflight names no application, and a page must be able to read that its token was refused.
            if page in self.application.origins() if self.application else origins.is_registered(page):
                response["Access-Control-Allow-Origin"] = page
                response["Access-Control-Expose-Headers"] = "Retry-After"
        return response
