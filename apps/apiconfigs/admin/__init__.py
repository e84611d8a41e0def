from apps.apiconfigs.admin.configs import ApiConfigAdmin
from apps.apiconfigs.admin.log import AccessEntryAdmin

__all__ = ["AccessEntryAdmin", "ApiConfigAdmin"]
