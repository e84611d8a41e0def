"""The password policy, hashing and checking."""

import secrets
import string
from functools import cache

import bcrypt
from django.conf import settings
from django.contrib.auth import hashers
from django.contrib.auth.password_validation import CommonPasswordValidator
from django.dispatch import Signal
from django.utils.translation import gettext as _

from apps.accounts.hashers import hashing
from apps.accounts.identifiers import name_key
from apps.accounts.models import User
from apps.core.errors import Invalid
from apps.core.http import UNSTORABLE

MIN_LENGTH = 8
MAX_LENGTH = 256

# Sent with `user` and `password` when a password has been set, or proved in a successful sign-in.
password_known = Signal()


@cache
def _common() -> set[str]:
    return CommonPasswordValidator().passwords


def check_policy(password: str, user: User, field: str = "password") -> None:
    if not password:
        raise Invalid.on(field, _("Enter a password."))
    if len(password) > MAX_LENGTH or UNSTORABLE.search(password):
        raise Invalid.on(field, _("Use at most %(count)d characters.") % {"count": MAX_LENGTH})
    if settings.PASSWORD_POLICY == "lenient":  # noqa: S105
        return
    if len(password) < MIN_LENGTH:
        raise Invalid.on(
            field, _("The password is too short. Use at least %(count)d characters.") % {"count": MIN_LENGTH}
        )
    if password.lower().strip() in _common():
        raise Invalid.on(field, _("This password is too common. Choose one that is harder to guess."))
    if name_key(password) == name_key(user.username):
        raise Invalid.on(field, _("The password cannot be the username."))


def hash_for(user: User, password: str, field: str = "password") -> str:
    check_policy(password, user, field)
    return hashers.make_password(password)


def generate(length: int = 20) -> str:
    return "".join(secrets.choice(string.ascii_letters + string.digits) for _index in range(length))


def matches(user: User | None, password: str) -> bool:
    """Whether this is the user's password. With no user, or one without a password, it takes just as long."""
    if user is None or not user.password or UNSTORABLE.search(password):
        hashers.make_password(UNSTORABLE.sub("?", password))
        return False
    if user.password.startswith("bcrypt$"):
        # bcrypt reads 72 bytes. The systems whose hashes we import cut the rest off silently; this library raises.
        right = hashing(bcrypt.checkpw, password.encode()[:72], user.password.removeprefix("bcrypt$").encode())
        outdated = True
    else:
        right, outdated = hashers.verify_password(password, user.password)
    if outdated:
        # The same password under today's hash is no change to log. A wrong guess pays for the hash too.
        fresh = hashers.make_password(password)
        if right:
            User.objects.filter(pk=user.pk, password=user.password).update(password=fresh)
            stored = User.objects.filter(pk=user.pk).values_list("password", flat=True).first() or ""
            # A parallel sign-in may have put in its own new hash first.
            if stored == fresh or (not stored.startswith("bcrypt$") and hashers.check_password(password, stored)):
                user.password = user.loaded["password"] = stored
    return right
