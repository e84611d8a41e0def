"""Tells whoever listens that the sample passwords were set. They share one hash, so they skipped the usual way."""

from apps.accounts.models import User
from apps.accounts.passwords import password_known
from apps.console.demo import Sample

ORDER = 11


def install(sample: Sample) -> None:
    for user in sample.users.values():
        password_known.send(User, user=user, password=sample.password)
