"""Telling people: on the site, and by e-mail where that is set up."""

from collections.abc import Iterable

from apps.accounts.models import User
from apps.signin.access.models import Notice


def notify(people: Iterable[User | None], template: str, path: str = "", **values: object) -> None:
    """`template` is marked with `gettext_noop`, and `values` fill it. No e-mail goes out unless the caller commits."""
    texts = {name: str(value) for name, value in values.items()}
    notices = [Notice(user=user, template=template, values=texts, path=path) for user in dict.fromkeys(people) if user]
    Notice.objects.bulk_create(notices)


def unread(user: User) -> int:
    return user.notices.filter(is_read=False).count()


def mark_read(user: User, notices: Iterable[Notice] | None = None) -> None:
    """Those given, or all of the user's."""
    rows = user.notices.filter(is_read=False)
    (rows if notices is None else rows.filter(pk__in=[notice.pk for notice in notices])).update(is_read=True)
