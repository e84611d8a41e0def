from django.contrib.auth.hashers import Argon2PasswordHasher


class Argon2Hasher(Argon2PasswordHasher):
    """OWASP's Argon2id profile. Django's own takes 100 MiB for each sign-in under way."""

    memory_cost = 19 * 1024
    time_cost = 2
    parallelism = 1
