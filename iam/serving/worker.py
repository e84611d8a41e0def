"""gunicorn's threaded worker, made fit to face slow clients and floods.

The stock worker gives a connection a thread as soon as one byte arrives, and has one queue. This one gathers each
request in its event loop, where waiting costs nothing, and keeps threads apart for the gateway's checks.
"""

import re
import selectors
import socket
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from typing import Any

from gunicorn.http.unreader import SocketUnreader
from gunicorn.workers.gthread import ThreadWorker

from iam.serving import limits
from iam.serving.turns import Turns

_SMALL_BODY = 64 * 1024
_LINGER_SECONDS = 2
_CHECK = re.compile(rb"[A-Z]+ (?:%s)" % "|".join(map(re.escape, limits.CHECK_PATHS)).encode())
_BASIC = re.compile(rb"\nauthorization:[ \t]*basic", re.IGNORECASE)
# These only say when to hand the request over. gunicorn's parser alone decides what it means.
_FRAMING = re.compile(rb"\n(?:content-length:[ \t]*(\d{1,18})|transfer-encoding:|expect:)", re.IGNORECASE)
_KEEP: Future[bool] = Future()  # How gunicorn is told to keep a connection open.
_KEEP.set_result(True)


def _is_check(request: bytes) -> bool:
    """Wolf's also takes a password, whose hash would be slow work among the checks."""
    found = _CHECK.match(request)
    return found is not None and not (b"/wolf/" in found[0] and _BASIC.search(request))


class _Incoming(SocketUnreader):
    """The rest of a large body, which a thread reads. It has a deadline, and is never taken for whole when cut off."""

    deadline = 0.0

    def chunk(self, size_hint: int | None = None) -> bytes:
        self.deadline = self.deadline or time.monotonic() + limits.BODY_SECONDS
        self.sock.settimeout(max(self.deadline - time.monotonic(), 0.001))
        try:
            if data := super().chunk(size_hint):
                return data
            raise ConnectionAbortedError
        finally:
            self.sock.settimeout(None)


class Worker(ThreadWorker):
    def init_process(self) -> None:
        self.turns = Turns(self.handle, self._finish, self.method_queue.defer)
        self.probe_pool = ThreadPoolExecutor(1, "probe")  # `/healthz` must not wait behind work on the database.
        self.in_general_pool = 0
        # Connections that the loop itself waits on, with their deadlines, soonest first.
        self.arriving: dict[Any, float] = {}
        self.closing: dict[Any, float] = {}
        super().init_process()

    # Gathering a request

    def enqueue_req(self, conn: Any) -> None:
        if not conn.parser:
            conn.init()
            conn.parser.unreader = _Incoming(conn.sock)
        conn.received = conn.parser.unreader.take_buffered()
        self._gather(conn)

    def _gather(self, conn: Any, _socket: Any = None) -> None:
        ended = False
        try:
            data = conn.sock.recv(_SMALL_BODY, socket.MSG_DONTWAIT)
            conn.received, ended = conn.received + data, not data
        except BlockingIOError:
            pass
        except OSError:
            ended = True
        received = conn.received
        head = received.find(b"\r\n\r\n", 0, limits.MOST_HEAD_BYTES)
        if head >= 0:
            framing = _FRAMING.search(received, 0, head)
            length = int(framing[1] or _SMALL_BODY + 1) if framing else 0
            if whole := len(received) >= head + 4 + length:
                return self._hand_over(conn, whole)
            if length > _SMALL_BODY or b"\nexpect:" in received[:head].lower():
                return self._hand_over(conn, whole)
        elif len(received) >= limits.MOST_HEAD_BYTES:
            return self._refuse(conn, HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)
        if ended:
            self._drop(conn)
        elif conn not in self.arriving:
            self.arriving[conn] = time.monotonic() + limits.HEAD_SECONDS
            self.poller.register(conn.sock, selectors.EVENT_READ, partial(self._gather, conn))

    def _hand_over(self, conn: Any, whole: bool) -> None:
        is_check = whole and _is_check(conn.received)
        is_probe = whole and conn.received.startswith(b"GET /healthz ")
        if not (is_check or is_probe) and self.in_general_pool >= limits.THREADS + limits.MOST_WAITING:
            return self._refuse(conn, HTTPStatus.SERVICE_UNAVAILABLE)
        self._stop_watching(conn)
        conn.parser.unreader.unread(conn.received)
        conn.parser.unreader.deadline = 0.0
        if is_check:
            return self.turns.waiting.append(conn)
        self.in_general_pool += 1
        handled = (self.probe_pool if is_probe else self.tpool).submit(self.handle, conn)
        handled.add_done_callback(partial(self.method_queue.defer, self.finish_request, conn))

    def wait_for_and_dispatch_events(self, timeout: float) -> None:
        super().wait_for_and_dispatch_events(min(timeout, limits.TURN_SECONDS) if self.turns.is_busy else timeout)
        self.turns.advance()

    def finish_request(self, conn: Any, fs: Future[Any]) -> None:
        self.in_general_pool -= 1
        self._finish(conn, not fs.cancelled() and not fs.exception() and fs.result())

    def _finish(self, conn: Any, keep: bool) -> None:
        conn.received = b""
        if keep:
            super().finish_request(conn, _KEEP)
        else:
            self._close(conn)

    # Letting go

    def _refuse(self, conn: Any, status: HTTPStatus) -> None:
        lines = (f"HTTP/1.1 {status.value} {status.phrase}", "Connection: close", "Retry-After: 1", "Content-Length: 0")
        with suppress(OSError):
            conn.sock.send("\r\n".join((*lines, "", "")).encode(), socket.MSG_DONTWAIT)
        self._close(conn)

    def _close(self, conn: Any) -> None:
        """Read on until the client closes too, or a reset could destroy the reply (RFC 9112, section 9.6)."""
        self._stop_watching(conn)
        try:
            conn.sock.shutdown(socket.SHUT_WR)
            conn.sock.setblocking(False)
        except OSError:
            return self._drop(conn)
        self.closing[conn], conn.received = time.monotonic() + _LINGER_SECONDS, b""
        self.poller.register(conn.sock, selectors.EVENT_READ, partial(self._drain, conn))

    def _drain(self, conn: Any, _socket: Any) -> None:
        with suppress(OSError):
            if conn.sock.recv(_SMALL_BODY):
                return
        self._drop(conn)

    def _stop_watching(self, conn: Any) -> None:
        if self.arriving.pop(conn, None) or self.closing.pop(conn, None):
            self.poller.unregister(conn.sock)

    def _drop(self, conn: Any) -> None:
        self._stop_watching(conn)
        self.nr_conns -= 1
        conn.close()

    def murder_pending(self) -> None:
        """gunicorn calls this on each turn of its loop."""
        now = time.monotonic()
        while self.arriving and self.arriving[conn := next(iter(self.arriving))] <= now:
            self._refuse(conn, HTTPStatus.REQUEST_TIMEOUT) if conn.received else self._drop(conn)
        while self.closing and self.closing[conn := next(iter(self.closing))] <= now:
            self._drop(conn)

    def _cap_keepalive(self, deadline: float) -> None:
        """On stopping, do not wait for clients that connected and never spoke, and refuse new ones at once."""
        for listener in self.sockets:
            listener.close()
        super()._cap_keepalive(deadline)
        for conn in [conn for conn in self.arriving if not conn.received]:
            self._gather(conn)
            if conn in self.arriving and not conn.received:
                self._drop(conn)
