from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.callers import CallerViewSet
from apps.api.fields import Text
from apps.api.views import reply
from apps.core.errors import Invalid

MOST_CODES = 1000


class CheckSerializer(serializers.Serializer[Any]):
    permission = Text(required=False, max_length=200)
    permissions = serializers.ListField(child=Text(max_length=200), required=False, max_length=MOST_CODES)
    appCode = Text(required=False, allow_blank=True, help_text="For a console token.")


class VerdictSerializer(serializers.Serializer[Any]):
    permission = Text(source="code")
    allowed = serializers.BooleanField()
    reason = Text(help_text="allowed, denied, capped or not_granted.")


class AnswerSerializer(serializers.Serializer[Any]):
    allowed = serializers.BooleanField(help_text="Whether all of them are held.")
    results = VerdictSerializer(many=True)


class AuthzViewSet(CallerViewSet):
    prefix = "authz"

    @extend_schema(request=CheckSerializer, responses=AnswerSerializer)
    @action(["post"], detail=False)
    def check(self, request: Request) -> Response:
        """Whether the token's user holds one permission code, or each of several."""
        body = self.parse(CheckSerializer)
        codes = [*([body["permission"]] if "permission" in body else []), *body.get("permissions", ())]
        if not codes:
            raise Invalid.on("permission", _("Send a code as permission, or several as permissions."))
        grants = self.own_grants(self.asked_application())
        results = [grants.decide(code) for code in codes]
        return reply(AnswerSerializer({"allowed": all(each.allowed for each in results), "results": results}).data)
