"""The base of every route under /api/v1: the token, the tenant, the application and the envelope."""

from collections.abc import Mapping
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSetMixin

from apps.api import errors
from apps.api.fields import camel
from apps.applications.models import Application
from apps.core.actor import Actor
from apps.core.doors import DoorView
from apps.core.errors import Escalation, Forbidden, Invalid, Missing, UnknownReference
from apps.core.http import bearer_token
from apps.signin import sessions
from apps.signin.models import Session
from apps.tenants.models import Tenant

_NOTHING: Any = object()


def reply(data: Any = _NOTHING) -> Response:
    return Response({"code": 200, "message": "success", **({} if data is _NOTHING else {"data": data})})


class ApiViewSet(ViewSetMixin, DoorView, GenericAPIView[Any]):
    """A subclass in `apps.api.resources` that sets `prefix` is served at /api/v1/<prefix>."""

    door = "api"
    prefix: str
    root_actions: dict[str, str] = {}  # Method -> action at the prefix itself, for a resource that is not a list.
    public_actions: tuple[str, ...] = ()  # These need no token.
    metadata_class = None
    session: Session

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action in (None, "metadata"):
            raise exceptions.MethodNotAllowed(request.method or "")
        if self.action not in self.public_actions:
            self.session = sessions.authenticate(bearer_token(request.META)).session

    @property
    def has_console_token(self) -> bool:
        return self.session.application is not None and self.session.application.is_console

    def require_console_token(self) -> None:
        if not self.has_console_token:
            raise Forbidden(_("This needs a token for the console. Sign in without an appCode."))

    @cached_property
    def _own_actor(self) -> Actor:
        return sessions.actor_of(self.session, self.origin)

    @cached_property
    def tenant(self) -> Tenant:
        """The session's tenant, or the one that a platform admin names in X-Tenant."""
        code = self.request.headers.get("X-Tenant", "").strip()
        if not code or code.lower() == self.session.tenant.code.lower():
            return self.session.tenant
        if not any(reach.platform for reach in self._own_actor.rights.values()):
            raise Escalation(_("Only a platform admin can act in another tenant with X-Tenant."))
        if (tenant := Tenant.by_code(code) if code.isprintable() else None) is None:
            raise Missing(Tenant)
        return tenant

    @cached_property
    def actor(self) -> Actor:
        return self._own_actor.inside(self.tenant.pk)

    @property
    def body(self) -> Mapping[str, Any]:
        if not isinstance(self.request.data, Mapping):
            raise Invalid.on("body", _("Send a JSON object."))
        return self.request.data

    def parse(self, kind: type[serializers.Serializer[Any]], data: Any = None) -> dict[str, Any]:
        serializer = kind(data=self.body if data is None else data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    @property
    def app_code(self) -> str:
        code = self.body.get("appCode") or self.request.query_params.get("appCode") or ""
        if not isinstance(code, str):
            raise Invalid.on("appCode", _("Send the application's code as text."))
        return code

    def default_application(self) -> Application:
        if self.tenant.default_application is None:
            raise Invalid.on("appCode", _("The tenant has no default application, so name one."))
        return self.tenant.default_application

    def named_application(self) -> Application:
        """The application that `appCode` names among those the actor can, else the tenant's default."""
        if not self.app_code:
            return self.default_application()
        if (found := Application.objects.nameable_by(self.actor).filter(code__iexact=self.app_code).first()) is None:
            raise UnknownReference(Application, "appCode")
        return found

    def wire_name(self, field: str) -> str:
        return camel(field)

    def failure(self, error: Exception) -> Response:
        return errors.failure(error, self.wire_name, signing_in=getattr(self, "action", None) in self.public_actions)


class NotFound(DoorView):
    door = "api"
    schema = None

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        raise exceptions.NotFound(_("There is no such route. /api/docs/ lists them."))

    def failure(self, error: Exception) -> Response:
        return errors.failure(error, camel)
