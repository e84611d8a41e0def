from typing import Any

from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from apps.audit.admin import confirmation
from apps.audit.admin.actions import each_or_none
from apps.core.admin import ScopedAdmin
from apps.signin import keys
from apps.signin.models import SigningKey


@admin.action(description=_("Rotate: sign with a new key"))
def rotate_key(model_admin: Any, request: Any, rows: QuerySet[SigningKey]) -> None:
    key = keys.rotate(request.actor)
    messages.success(request, _("The key %(kid)s signs from now on. The earlier ones still verify.") % {"kid": key.kid})


@admin.action(description=_("Withdraw"))
def withdraw_key(model_admin: Any, request: Any, rows: QuerySet[SigningKey]) -> HttpResponse | None:
    if "confirmed" not in request.POST:
        text = _("Applications will refuse every token that these keys signed.")
        return confirmation(model_admin, request, rows, _("Withdraw"), text)
    each_or_none(rows, lambda key: keys.withdraw(request.actor, key))
    messages.success(request, _("It is no longer published."))
    return None


vars(rotate_key).update(needs="signin.rotate_signingkey", suits=keys.is_current)
vars(withdraw_key).update(needs="signin.rotate_signingkey")


@admin.register(SigningKey)
class SigningKeyAdmin(ScopedAdmin):
    list_display = fields = ("kid", "signs", "created_at")
    search_fields = ("kid",)
    actions = (rotate_key, withdraw_key)
    page_actions = ("rotate_key",)

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        newer = SigningKey.objects.filter(pk__gt=OuterRef("pk"))
        return super().get_queryset(request).annotate(is_current=~Exists(newer))

    @admin.display(description=_("signs at present"), boolean=True)
    def signs(self, key: Any) -> bool:
        return key.is_current
