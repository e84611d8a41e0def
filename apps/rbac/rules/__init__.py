from apps.rbac.rules import escalation, upkeep

__all__ = ["escalation", "upkeep"]
