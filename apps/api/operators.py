"""The base of the operators' routes that are not one model's list."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.request import Request

from apps.api.views import ApiViewSet
from apps.console.sheets.writing import KINDS
from apps.core.errors import UnknownReference

FILE = {(200, content_type.partition(";")[0]): OpenApiTypes.BINARY for content_type in KINDS.values()}


class FileRequestSerializer(serializers.Serializer[Any]):
    type = serializers.ChoiceField(list(KINDS), default="xlsx")


class OperatorViewSet(ApiViewSet):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.require_console_token()

    def query(self, kind: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        return self.parse(kind, self.request.query_params.dict())

    def row(self, model: Any, pk: int, field: str) -> Any:
        if (row := model.objects.reached_by(self.actor).filter(pk=pk).first()) is None:
            raise UnknownReference(model, field)
        return row
