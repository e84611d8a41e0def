"""The Hufu project: settings, root URLs, the WSGI entry, the admin site and the `iam` command."""

__version__ = "0.1.0"
