"""The console's own pages, and what it adds to those of the other apps."""

from apps.console.admin import additions

__all__ = ["additions"]
