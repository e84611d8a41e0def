import threading

from django.contrib.auth.hashers import Argon2PasswordHasher

# Hashes under way in one worker. The rest wait their turn, so a flood of guesses takes bounded memory and processor.
hashing = threading.BoundedSemaphore(2)


class Argon2Hasher(Argon2PasswordHasher):
    """OWASP's Argon2id profile. Django's own takes 100 MiB for each sign-in under way."""

    memory_cost = 19 * 1024
    time_cost = 2
    parallelism = 1

    def encode(self, password: str, salt: str) -> str:
        with hashing:
            return super().encode(password, salt)

    def verify(self, password: str, encoded: str) -> bool:
        with hashing:
            return super().verify(password, encoded)
