from urllib.parse import urlsplit

from django.db.models import Q

from apps.applications import addresses
from apps.applications.models import Application


def is_registered(origin: str) -> bool:
    """Whether some active application's pages are served at this origin: all that a CORS preflight can go by."""
    if not origin or addresses.origin_of(origin) != origin:
        return False
    host = urlsplit(origin).hostname
    near = Q(url__icontains=host) | Q(further_origins__icontains=host) | Q(redirect_uris__uri__icontains=host)
    candidates = Application.objects.filter(near, is_active=True).distinct().prefetch_related("redirect_uris")
    return any(origin in application.origins() for application in candidates)
