from apps.applications.models import CONSOLE, Application
from apps.audit.services import save
from apps.core.actor import Actor
from apps.tenants.models import Tenant


def prepare(actor: Actor) -> None:
    if Application.by_code(CONSOLE) is None:
        console = Application(
            tenant=Tenant.default(), code=CONSOLE, name="Hufu console", kind="platform", serves_all=True
        )
        save(actor, console)
