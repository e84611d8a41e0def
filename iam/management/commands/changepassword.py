"""Django's own command would write past the change log and leave the sessions open."""

from apps.signin.management.commands.reset_password import Command

__all__ = ["Command"]
