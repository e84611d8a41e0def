"""The addresses with which a developer connects an application."""

from typing import Any

from django.conf import settings
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.fields import Text
from apps.api.operators import OperatorViewSet
from apps.api.schema import APP_CODE
from apps.api.views import reply
from apps.core.errors import Missing
from apps.oauth2.models import Client


class ConnectionSerializer(serializers.Serializer[Any]):
    clientId = Text()
    redirectUris = serializers.ListField(child=Text())
    discoveryUrl = Text()
    accountUrl = Text()
    noPermissionUrl = Text()
    gatewayCheckUrl = Text()
    trialUrl = Text(help_text="The page that tries the sign-in, which takes a browser.")


class ConnectionViewSet(OperatorViewSet):
    prefix = "connection"
    root_actions = {"get": "addresses"}

    @extend_schema(parameters=[APP_CODE], responses=ConnectionSerializer)
    def addresses(self, request: Request) -> Response:
        self.actor.require("oauth2.view_client")
        application = self.named_application()
        if (client := Client.objects.reached_by(self.actor).filter(application=application).first()) is None:
            raise Missing(Client)
        paths = {
            "discoveryUrl": "/.well-known/openid-configuration",
            "accountUrl": "/account/",
            "noPermissionUrl": reverse("no_permission", args=[application.code]),
            "gatewayCheckUrl": f"/gateway/check/{application.code}",
            "trialUrl": reverse("portal:connect", args=[application.code]),
        }
        own = {"clientId": client.client_id, "redirectUris": [row.uri for row in application.redirect_uris.all()]}
        return reply(own | {name: settings.PUBLIC_URL + path for name, path in paths.items()})
