from django.contrib import admin
from django.db import connection

from apps.accounts.models import User
from apps.apiconfigs.models import AccessEntry
from apps.audit.models import ChangeEntry, SignInEntry
from apps.core import searching
from apps.core.actor import Actor
from apps.signin.models import Session

_LARGE = (User, Session, SignInEntry, ChangeEntry, AccessEntry)


def prepare(actor: Actor) -> list[str]:
    """Index the columns that the admin searches, which are also those that the API does."""
    for model in _LARGE if connection.vendor == "postgresql" else ():
        if not searching.keep_indexes(model, admin.site.get_model_admin(model).search_fields):
            return ["Searches read whole tables until the database's owner runs: CREATE EXTENSION pg_trgm"]
    return []
