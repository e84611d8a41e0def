from typing import Any

from django.utils.translation import gettext as _

from apps.api import listing
from apps.api.fields import Text
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet
from apps.applications.models import Subscription
from apps.applications.services import subscribe
from apps.core.errors import Invalid


class SubscriptionSerializer(RowSerializer):
    tenantCode = Text(source="tenant.code", required=False, help_text="The subscriber; by default the caller's tenant.")

    class Meta:
        model = Subscription
        fields = (
            "application",
            "tenant",
            "owner_agreed",
            "subscriber_agreed",
            "expires_at",
            "services_only",
            "is_capped",
            "permissions",
        )


class SubscriptionViewSet(RecordViewSet):
    prefix = "subscriptions"
    model = Subscription
    serializer_class = SubscriptionSerializer
    select = ("tenant",)
    filters = {"tenantCode": listing.equals("tenant__code")}

    def wire_name(self, field: str) -> str:
        return "tenantCode" if field == "tenant" else super().wire_name(field)

    def new(self, data: dict[str, Any]) -> Subscription:
        self.terms = {name: data[name] for name in data.keys() - {"tenant", "permissions"}}
        return Subscription()

    def write(self, row: Subscription, extras: dict[str, Any], **relations: Any) -> None:
        code = extras.get("tenant", {}).get("code")
        if row.pk is None:
            row.pk = subscribe(self.actor, self.app_code, code or self.tenant.code, **self.terms, **relations).pk
            row.refresh_from_db()
        elif code and code.lower() != row.tenant.code.lower():
            raise Invalid.on("tenant", _("This cannot be changed after creation."))
        else:
            super().write(row, extras, **relations)
