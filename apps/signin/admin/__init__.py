# The menu lists the pages in the order in which they are registered.
from apps.signin.admin import sessions, keys  # noqa: I001

__all__ = ["keys", "sessions"]
