from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from apps.audit.admin import row_action
from apps.core.actor import Actor
from apps.core.admin import ScopedAdmin
from apps.outbox import deliveries
from apps.outbox.models import Delivery


@row_action(_("Send again"), needs="outbox.retry_delivery", suits=lambda row: row.state != Delivery.State.DELIVERED)
def retry(actor: Actor, delivery: Delivery) -> None:
    deliveries.retry(actor, delivery)


@admin.register(Delivery)
class DeliveryAdmin(ScopedAdmin):
    list_display = ("created_at", "kind", "url", "state", "attempts", "outcome", "due_at")
    list_filter = ("state", "kind", "application")
    search_fields = ("url",)
    actions = (retry,)
    page_actions = ("retry",)
    fields = ("kind", "url", "payload", "state", "attempts", "outcome", "created_at", "attempted_at", "due_at")
