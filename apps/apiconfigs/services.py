from apps.applications.models import Application
from apps.audit.services import revise, writing
from apps.core.actor import Actor


def rebuild(actor: Actor) -> None:
    """Make every worker on every node read all rules and grants afresh, as after an edit made straight in SQL."""
    actor.require_platform("apiconfigs.change_apiconfig")
    with writing():
        revise(Application.objects.all())
