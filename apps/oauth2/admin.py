from datetime import timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.admin import UserAdmin
from apps.applications.admin import ApplicationAdmin
from apps.audit.admin import AuditedAdmin, confirmation, row_action, shown_once
from apps.audit.admin.actions import each_or_none
from apps.core.actor import Actor
from apps.core.admin import Panel, ScopedAdmin
from apps.core.admin.panels import admin_url
from apps.oauth2 import keys, services
from apps.oauth2.models import Authorization, Client, Consent
from apps.signin.models import SigningKey
from apps.signin.services import revoke_session


def _show(model_admin: Any, request: Any, secrets: list[tuple[Client, str]], text: Any) -> HttpResponse:
    rows: list[tuple[Any, str]] = []
    for client, secret in secrets:
        rows += [(_("%(name)s: client ID") % {"name": client}, client.client_id)]
        rows += [(_("%(name)s: secret") % {"name": client}, secret)]
    return shown_once(model_admin, request, _("Client secret"), text, rows)


@admin.action(description=_("Reveal secret"), permissions=["change"])
def reveal_secret(model_admin: Any, request: Any, clients: QuerySet[Client]) -> HttpResponse:
    secrets = each_or_none(clients, lambda client: (client, services.reveal_secret(request.actor, client)))
    return _show(model_admin, request, secrets, _("The change log notes that you have seen this."))


class OverlapForm(forms.Form):
    hours = forms.IntegerField(
        label=_("Overlap in hours"),
        min_value=0,
        max_value=services.LONGEST_OVERLAP // timedelta(hours=1),
        initial=services.USUAL_OVERLAP // timedelta(hours=1),
        help_text=_("For this long both secrets work. Enter 0 if the present one has leaked."),
    )


@admin.action(description=_("Rotate secret"), permissions=["change"])
def rotate_secret(model_admin: Any, request: Any, clients: QuerySet[Client]) -> HttpResponse:
    form = OverlapForm(request.POST if "confirmed" in request.POST else None)
    if not form.is_valid():
        return confirmation(model_admin, request, clients, _("Rotate secret"), _("A new secret is generated."), form)
    overlap = timedelta(hours=form.cleaned_data["hours"])
    secrets = each_or_none(clients, lambda row: (row, services.rotate_secret(request.actor, row, overlap=overlap)))
    return _show(model_admin, request, secrets, _("Put the new secret into the application."))


for _action in (reveal_secret, rotate_secret):
    vars(_action)["suits"] = lambda client: client.is_confidential


@admin.register(Client)
class ClientAdmin(AuditedAdmin):
    list_display = ("application", "client_id", "confidential", "password_grant", "skip_consent")
    list_filter = ("application", "client_type")
    search_fields = ("application__name", "application__code", "client_id")
    actions = (reveal_secret, rotate_secret)
    page_actions = ("reveal_secret", "rotate_secret")
    readonly_fields = ("discovery", "registered_uris", "former_secret_expires_at")
    _GRANTS = ("allows_code", "requires_pkce", "allows_refresh", "allows_client_credentials", "allows_device")
    _LOGOUT = ("post_logout_redirect_uris", "backchannel_logout_uri", "reaches_private_networks")

    def own_fieldsets(self, request: Any, row: Any) -> list[Any]:
        known: tuple[str, ...] = ("discovery", "registered_uris") if row else ()
        known += ("former_secret_expires_at",) if row and row.former_secret_expires_at else ()
        return [
            (None, {"fields": ("application", "client_id", "client_type", *known)}),
            (_("Grants"), {"fields": (*self._GRANTS, "password_grant")}),
            (_("What it may know"), {"fields": ("scopes", "skip_consent")}),
            (_("Signing out"), {"fields": self._LOGOUT}),
        ]

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        platform_only = () if self.spans_tenants(request) else ("reaches_private_networks",)
        return [*super().get_readonly_fields(request, obj), *platform_only]

    def page_links(self, request: Any, row: Client) -> list[tuple[str, Any]]:
        add = admin_url(row.application.redirect_uris.model, "add", application=row.application_id)
        own = [(add, _("Add a redirect URI"))] if request.actor.can("applications.add_redirecturi") else []
        return [*own, *super().page_links(request, row)]

    def response_add(self, request: Any, obj: Client, post_url_continue: str | None = None) -> HttpResponse:
        """Its page has the id and the way to the secret, which is what one came for."""
        if "_save" in request.POST:
            request.POST = request.POST.copy()
            request.POST["_continue"] = "1"
        return super().response_add(request, obj, post_url_continue)

    @admin.display(description=_("confidential"), boolean=True, ordering="client_type")
    def confidential(self, client: Client) -> bool:
        return client.is_confidential

    @admin.display(description=_("discovery address"))
    def discovery(self, client: Client) -> str:
        return settings.PUBLIC_URL + reverse("oauth2:discovery")

    @admin.display(description=_("redirect URIs"))
    def registered_uris(self, client: Client) -> Any:
        listed = [f"{row.uri} ({row.get_environment_display()})" for row in client.application.redirect_uris.all()]
        return "\n".join(listed) or _("None yet. People cannot sign in until there is one.")


@admin.register(Consent)
class ConsentAdmin(AuditedAdmin):
    list_display = ("user", "application", "scopes", "updated_at", "tenant")
    list_filter = ("tenant", "application")
    search_fields = ("user__username", "application__name")
    fields = ("user", "application", "tenant", "scopes")


@row_action(_("Revoke"), needs="signin.revoke_session")
def revoke(actor: Actor, token: Authorization) -> None:
    revoke_session(actor, token.session)


@admin.register(Authorization)
class AuthorizationAdmin(ScopedAdmin):
    list_display = ("holder", "client", "grant_type", "scopes", "opened", "expires", "live")
    list_filter = ("client", "grant_type")
    search_fields = ("session__user__username", "client__client_id")
    actions = (revoke,)
    page_actions = ("revoke",)
    fields = ("session", "client", "grant_type", "granted_scopes", "scopes", "opened", "expires", "live")

    @admin.display(description=_("user"))
    def holder(self, token: Authorization) -> Any:
        return token.session.user

    @admin.display(description=_("opened"))
    def opened(self, token: Authorization) -> Any:
        return token.session.created_at

    @admin.display(description=_("expires"))
    def expires(self, token: Authorization) -> Any:
        return token.session.expires_at

    @admin.display(description=_("live"), boolean=True)
    def live(self, token: Authorization) -> bool:
        return token.session.is_live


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


ApplicationAdmin.extend(panels=[Panel(Client, "application", ("client_id", "confidential"), order=10)])
UserAdmin.extend(panels=[Panel(Consent, "user", ("application", "scopes"))])
