from apps.accounts.admin.users import UserAdmin  # isort: skip  The menu lists them in this order.
from apps.accounts.admin.memberships import GroupAdmin

__all__ = ["GroupAdmin", "UserAdmin"]
