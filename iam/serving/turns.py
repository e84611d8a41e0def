"""Checks that arrive together are answered together: on one thread, after one query for all their tokens.

That spares each a round trip and a hand-over between threads. A check that arrives alone is a turn by itself.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any

from apps.core import fast
from iam.serving import limits


@dataclass(eq=False)
class _Turn:
    connections: deque[Any]  # Not yet begun. Its thread takes from the left, and the loop takes back from the right.
    late_at: float  # From then on, new checks do not wait for it.
    stuck_at: float = inf  # From then on, nor do its own. Never while it reads ahead: each of them needs that read.


def _until_empty(take: Callable[[], Any]) -> Iterator[Any]:
    with suppress(IndexError):
        while True:
            yield take()


class Turns:
    """Only `_serve` runs outside the worker's loop."""

    def __init__(self, handle: Callable[[Any], bool], finish: Callable[[Any, bool], None], defer: Any) -> None:
        self.handle, self.finish, self.defer = handle, finish, defer
        self.waiting: deque[Any] = deque()
        self.running: list[_Turn] = []
        self._answered: deque[tuple[Any, bool]] = deque()
        self._threads = ThreadPoolExecutor(limits.CHECK_THREADS, "check")

    @property
    def is_busy(self) -> bool:
        return bool(self.running or self.waiting)

    def advance(self) -> None:
        """New checks gather while a turn runs. A slow turn is not waited for, nor a slow check within one."""
        now = time.monotonic()
        late = [turn for turn in self.running if turn.late_at <= now]
        if late:
            self._finish_answered()
        for turn in late:
            if turn.stuck_at <= now:
                self.waiting.extendleft(_until_empty(turn.connections.pop))
        while self.waiting and len(self.running) < limits.CHECK_THREADS:
            if len(self.running) > len(late) and len(self.waiting) < limits.TURN_CHECKS:
                break
            taken = [self.waiting.popleft() for _ in range(min(len(self.waiting), limits.TURN_CHECKS))]
            self.running.append(turn := _Turn(deque(taken), now + limits.TURN_SECONDS))
            self._threads.submit(self._serve, turn, [connection.received for connection in taken])

    def _serve(self, turn: _Turn, requests: list[bytes]) -> None:
        try:
            with fast.reading_ahead(requests):
                for connection in _until_empty(turn.connections.popleft):
                    turn.stuck_at, keep = time.monotonic() + limits.TURN_SECONDS, False
                    try:
                        keep = self.handle(connection)
                    finally:
                        self._answered.append((connection, keep))
        finally:
            self.defer(self._end, turn)

    def _end(self, turn: _Turn) -> None:
        self.running.remove(turn)
        self.waiting.extendleft(_until_empty(turn.connections.pop))
        self._finish_answered()

    def _finish_answered(self) -> None:
        while self._answered:
            self.finish(*self._answered.popleft())
