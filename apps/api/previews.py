"""Routes that say what a write would do to people's access, and do not do it."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.fields import Text
from apps.api.views import reply
from apps.api.viewsets import RecordViewSet
from apps.console.questions import effects


def _texts(source: str, help_text: str = "") -> serializers.ListField:
    return serializers.ListField(child=Text(), source=f"difference.{source}", help_text=help_text)


class CountedMemberSerializer(serializers.Serializer[Any]):
    userId = serializers.IntegerField(source="user.pk")
    username = Text(source="name")
    realName = Text(source="user.real_name")
    tenantCode = Text(source="tenant.code")


class SameChangeSerializer(serializers.Serializer[Any]):
    appCode = Text(source="application.code")
    users = CountedMemberSerializer(many=True, source="members")
    gains = _texts("gained", "Permission codes.")
    loses = _texts("lost", "Permission codes.")
    gainsRoles = _texts("gained_roles")
    losesRoles = _texts("lost_roles")
    dataScopeBefore = _texts("scope_before", "Empty unless it changes.")
    dataScopeAfter = _texts("scope_after", "Empty unless it changes.")
    everywhere = serializers.BooleanField(help_text="It holds whichever of their departments they sign in to.")
    deptId = serializers.IntegerField(source="sign_in.pk", allow_null=True, help_text="Else which; null is the main.")
    stopped = serializers.BooleanField(help_text="They cannot enter the application at present.")


class EffectSerializer(serializers.Serializer[Any]):
    changes = SameChangeSerializer(many=True, source="groups")
    beyondReach = serializers.BooleanField(source="beyond_reach", help_text="It also affects users you cannot see.")


class PreviewedViewSet(RecordViewSet):
    """Each write is also served with `/preview` added to its path."""

    def needed_action(self) -> str:
        needed = {"preview_create": "add", "preview_update": "change", "preview_destroy": "delete"}
        return needed.get(self.action) or super().needed_action()

    def _preview(self, write: Callable[[], object]) -> Response:
        return reply(EffectSerializer(effects.preview(self.actor, write)).data)

    @extend_schema(request=OpenApiTypes.OBJECT, responses=EffectSerializer)
    @action(["post"], detail=False, url_path="preview")
    def preview_create(self, request: Request) -> Response:
        """Who would gain and lose what by the same POST without `/preview`. Nothing is saved."""
        return self._preview(lambda: self.create(request))

    @extend_schema(request=OpenApiTypes.OBJECT, responses=EffectSerializer)
    @action(["put"], detail=True, url_path="preview")
    def preview_update(self, request: Request, id: str) -> Response:
        """Who would gain and lose what by the same PUT without `/preview`. Nothing is saved."""
        return self._preview(lambda: self.update(request, id))

    @extend_schema(responses={200: EffectSerializer})
    @preview_update.mapping.delete
    def preview_destroy(self, request: Request, id: str) -> Response:
        """Who would gain and lose what by the deletion. Nothing is deleted."""
        return self._preview(lambda: self.destroy(request, id))
