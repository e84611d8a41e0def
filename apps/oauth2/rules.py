from apps.audit.changes import Change, before
from apps.core import outbound
from apps.oauth2 import services
from apps.oauth2.models import Client, Consent, Trust
from apps.rbac import guards
from apps.signin import sessions
from apps.signin.models import Session


@before(Client)
def a_secret_is_the_key_to_the_service_account(change: Change[Client]) -> None:
    if change.creating or change.touches("client_secret", "allows_client_credentials"):
        services.require_may_take_over(change.actor, change.row)


@before(Client)
def the_platform_decides_what_touches_other_tenants(change: Change[Client]) -> None:
    for name in change.touches("password_grant", "skip_consent"):
        if getattr(change.row, name) == Trust.EVERYONE:
            change.actor.require_platform(change.permission, name)


@before(Client)
def the_logout_address_stays_out_of_private_networks(change: Change[Client]) -> None:
    if not change.deleting:
        address, allowance = "backchannel_logout_uri", "reaches_private_networks"
        outbound.vet_change(change.actor, change.permission, change.row, change.fields, address, allowance)


@before(Client)
def a_deleted_client_loses_its_tokens(change: Change[Client]) -> None:
    if change.deleting:
        sessions.end(Session.objects.filter(authorization__client=change.row), Session.End.REVOKED)


@before(Consent)
def a_withdrawn_consent_ends_its_tokens(change: Change[Consent]) -> None:
    consent = change.row
    if change.deleting and not change.cause:
        guards.require_not_stronger(change.actor, consent.user, tenant_id=consent.tenant_id)
        given = Session.objects.filter(user=consent.user_id, tenant=consent.tenant_id, authorization__isnull=False)
        sessions.end(given.filter(application=consent.application_id), Session.End.REVOKED)
