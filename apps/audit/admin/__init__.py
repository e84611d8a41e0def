from apps.audit.admin import logs
from apps.audit.admin.actions import confirmation, disable, enable, row_action, shown_once
from apps.audit.admin.base import AuditedAdmin
from apps.audit.admin.forms import Extra

__all__ = ["AuditedAdmin", "Extra", "confirmation", "disable", "enable", "logs", "row_action", "shown_once"]
