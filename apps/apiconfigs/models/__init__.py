from apps.apiconfigs.models.configs import ALL, Access, ApiConfig, Kind, LimitBy
from apps.apiconfigs.models.log import AccessEntry, Outcome

__all__ = ["ALL", "Access", "AccessEntry", "ApiConfig", "Kind", "LimitBy", "Outcome"]
