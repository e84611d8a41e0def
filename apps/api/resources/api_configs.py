from typing import Any

from apps.api import listing
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet, ScopedViewSet
from apps.apiconfigs.models import AccessEntry, ApiConfig


class ApiConfigSerializer(RowSerializer):
    class Meta:
        model = ApiConfig
        fields = (
            "name", "method", "kind", "pattern", "access", "permission_code", "is_active", "description",
            "is_limited", "limit_gap", "limit_most", "limit_cycle", "limit_by", "limit_per_path", "limit_message",
            "application",
        )  # fmt: skip
        wire_names = {"kind": "match", "is_limited": "limited"}


class ApiConfigViewSet(RecordViewSet):
    prefix = "api-configs"
    model = ApiConfig
    serializer_class = ApiConfigSerializer
    filters = {
        "keyword": listing.keyword("name", "pattern", "permission_code"),
        "method": listing.equals("method"),
        "match": listing.equals("kind"),
        "access": listing.equals("access"),
        "status": listing.flag("is_active"),
        "shared": listing.flag("application__isnull"),
    }

    def new(self, data: dict[str, Any]) -> ApiConfig:
        return ApiConfig() if self.body.get("appCode", "") is None else super().new(data)


class AccessSerializer(RowSerializer):
    class Meta:
        model = AccessEntry
        fields = (
            "at", "user", "username", "method", "path", "status", "outcome", "rule", "rule_kind", "rule_method",
            "rule_pattern", "rule_access", "permission_code", "address", "door", "body", "department", "application",
            "tenant",
        )  # fmt: skip
        wire_names = {"rule_kind": "ruleMatch"}


class AccessLogViewSet(ScopedViewSet):
    prefix = "access-logs"
    model = AccessEntry
    serializer_class = AccessSerializer
    filters = {
        "userId": listing.number("user"),
        "username": listing.contains("username"),
        "method": listing.equals("method"),
        "path": listing.contains("path"),
        "status": listing.number("status"),
        "outcome": listing.equals("outcome"),
        "ruleId": listing.reference("rule"),
        "address": listing.equals("address"),
        **listing.period("at"),
    }
