"""Clients that keep calling while something breaks."""

import http.client
import json
import threading
import time
from collections import Counter
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

from tests.faults.services import wait_until

NO_ANSWER = 0


class Call(NamedTuple):
    number: int
    started: float
    ended: float
    status: int
    body: bytes

    @property
    def seconds(self):
        return self.ended - self.started


class Line:
    """One kept-alive connection to a node. It never repeats a request."""

    def __init__(self, node):
        self.connection = http.client.HTTPConnection("127.0.0.1", node.port, timeout=60)

    def call(self, method, path, headers, body=None, number=0):
        started = time.monotonic()
        try:
            content = None if body is None else json.dumps(body).encode()
            self.connection.request(method, path, content, {"Content-Type": "application/json", **headers})
            reply = self.connection.getresponse()
            status, content = reply.status, reply.read()
        except (OSError, http.client.HTTPException):
            self.connection.close()
            status, content = NO_ANSWER, b""
        return Call(number, started, time.monotonic(), status, content)


class Calls(list):
    def between(self, start, end):
        return Calls(call for call in self if start < call.started and call.ended < end)

    def wait_for(self, more, status=None):
        """Until this many further calls have been answered, with this status if one is given."""
        first = len(self)
        return wait_until(lambda: sum(status in (None, call.status) for call in self[first:]) >= more)

    @property
    def statuses(self):
        return dict(Counter(call.status for call in self))

    @property
    def slowest(self):
        return max(call.seconds for call in self)

    @property
    def median(self):
        return self.percentile(50)

    def percentile(self, share):
        return sorted(call.seconds for call in self)[len(self) * share // 100]


@contextmanager
def calling(node, request, *, clients=2, pause=0.005):
    """`request` turns a serial number into a method, a path, headers and perhaps a body."""
    calls, numbers, stopping = Calls(), count(), threading.Event()

    def client():
        line = Line(node)
        while not stopping.is_set():
            number = next(numbers)
            calls.append(call := line.call(*request(number), number=number))
            stopping.wait(0.05 if call.status == NO_ANSWER else pause)
        line.connection.close()

    threads = [threading.Thread(target=client, daemon=True) for _ in range(clients)]
    for thread in threads:
        thread.start()
    try:
        yield calls
    finally:
        stopping.set()
        for thread in threads:
            thread.join()
