from apps.audit.changes import Change, before
from apps.core import outbound
from apps.core.errors import Escalation
from apps.core.reach import Reach
from apps.webhooks.models import Webhook


@before(Webhook)
def the_address_stays_out_of_private_networks(change: Change[Webhook]) -> None:
    if not change.deleting:
        allowance = "reaches_private_networks"
        outbound.vet_change(change.actor, change.permission, change.row, change.fields, "url", allowance)


@before(Webhook)
def it_tells_only_what_its_author_may_read(change: Change[Webhook]) -> None:
    hook = change.row
    if change.cause:
        return
    if hook.tenant_id is None:
        change.actor.require_platform(change.permission, "tenant")
    told = {"audit.view_changeentry": hook.on_users or hook.on_roles, "signin.view_session": hook.on_sessions}
    reach = Reach(platform=hook.tenant_id is None, whole_tenant=True)
    if not change.deleting and not change.actor.covers({code: reach for code in told if told[code]}, hook.tenant_id):
        raise Escalation
