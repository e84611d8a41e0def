from apps.audit.services import save
from apps.core.actor import Actor
from apps.portal.models import PortalSettings


def prepare(actor: Actor) -> None:
    if not PortalSettings.objects.exists():
        save(actor, PortalSettings())
