from django.utils.translation import gettext as _

from apps.apiconfigs.models import ApiConfig
from apps.audit.changes import Change, before
from apps.core.errors import Forbidden


@before(ApiConfig)
def shared_rules_are_the_platforms(change: Change[ApiConfig]) -> None:
    if change.row.application_id is None and not change.actor.reach(change.permission).platform:
        raise Forbidden.on("application", _("Only a platform admin manages shared rules. Name an application."))
