from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from django.contrib.auth.hashers import Argon2PasswordHasher

T = TypeVar("T")

AT_ONCE = 2


class Hashing:
    """In a server's worker, hashes wait their turn for a few threads, so a flood of guesses takes bounded memory.

    A semaphore would not do: the allocator keeps a hash's 19 MiB for each thread that has ever made one.
    """

    pool: ThreadPoolExecutor | None = None

    def __call__(self, work: Callable[..., T], *arguments: Any) -> T:
        return self.pool.submit(work, *arguments).result() if self.pool else work(*arguments)

    def start(self) -> None:
        self.pool = ThreadPoolExecutor(AT_ONCE, "hash")

    def stop(self) -> None:
        self.pool = None


hashing = Hashing()


class Argon2Hasher(Argon2PasswordHasher):
    """OWASP's Argon2id profile. Django's own takes 100 MiB for each sign-in under way."""

    memory_cost = 19 * 1024
    time_cost = 2
    parallelism = 1

    def encode(self, password: str, salt: str) -> str:
        return hashing(super().encode, password, salt)

    def verify(self, password: str, encoded: str) -> bool:
        return hashing(super().verify, password, encoded)
