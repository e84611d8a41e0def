from apps.applications.models.access import Admission, Subscription
from apps.applications.models.applications import CONSOLE, Application, RedirectUri, of_applications

__all__ = ["CONSOLE", "Admission", "Application", "RedirectUri", "Subscription", "of_applications"]
