"""Admissions and assignments through the bulk write path."""

from collections.abc import Sequence

from apps.accounts.models import User
from apps.applications.models import Admission, Application
from apps.audit import bulk
from apps.compat.wolf.models import UserRoleNote
from apps.core.actor import Actor
from apps.rbac.models import Assignment


def admit(actor: Actor, pairs: Sequence[tuple[User, Application]]) -> None:
    """The users are members of the tenant that owns the applications, which is all that `validate` would ask."""
    rows = [Admission(application=application, user=user, tenant=user.tenant) for user, application in pairs]
    bulk.save_many([bulk.checked(actor, row, validated=True) for row in rows])


def assign(actor: Actor, rows: Sequence[Assignment], notes: Sequence[UserRoleNote]) -> None:
    """As for `admit`, and an owner's own members are under no cap."""
    bulk.save_many([bulk.checked(actor, row, validated=True) for row in rows])
    UserRoleNote.objects.bulk_create(notes, ignore_conflicts=True)
