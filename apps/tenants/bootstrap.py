from apps.audit.services import save
from apps.core.actor import Actor
from apps.tenants.models import DEFAULT_TENANT, Tenant


def prepare(actor: Actor) -> None:
    if Tenant.by_code(DEFAULT_TENANT) is None:
        save(actor, Tenant(code=DEFAULT_TENANT, name="Default", kind="platform"))
