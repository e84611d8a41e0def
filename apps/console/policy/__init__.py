"""An application's permissions, roles and API configs as a YAML file."""

from apps.console.policy.applying import Plan, apply, plan
from apps.console.policy.exporting import export
from apps.console.policy.parsing import MOST_BYTES, Policy, parse

__all__ = ["MOST_BYTES", "Plan", "Policy", "apply", "export", "parse", "plan"]
