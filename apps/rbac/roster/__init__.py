"""Creating and updating many of a tenant's people at once, each with a department and roles."""

from apps.rbac.roster.batches import enrol
from apps.rbac.roster.steps import KEEP, Outcome, Wanted, roles_for

__all__ = ["KEEP", "Outcome", "Wanted", "enrol", "roles_for"]
