"""Rate limits that are exact across workers and nodes: on Redis, else, or while it is down, in the database."""

import hashlib
import logging
import math
import os
import threading
import time
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import connection
from django_redis import get_redis_connection
from redis import RedisError, exceptions

from apps.core import jobs
from apps.core.errors import Throttled
from apps.core.keys import digest
from apps.core.models import Counter

logger = logging.getLogger(__name__)

REDIS_RETRY_SECONDS = 5  # After a failure Redis is left alone, so that requests do not each wait for a time-out.
_redis_down_until = 0.0


@dataclass(frozen=True)
class Limit:
    """At most `most` calls in a window of `cycle` seconds that the first opens, at least `gap` apart. 0 is off."""

    most: int = 0
    cycle: int = 0
    gap: int = 0


@dataclass(frozen=True)
class Refusal:
    retry_after: int
    too_soon: bool  # The gap refused the call, not the count.


def take(name: str, limit: Limit) -> Refusal | None:
    """Count one call, or say why not. A refused call is not counted."""
    global _redis_down_until
    most = limit.most if limit.cycle else 0
    if not most and not limit.gap:
        return None
    arguments = (digest(name), most, limit.cycle * 1000, limit.gap * 1000)
    if settings.REDIS_URL and time.monotonic() >= _redis_down_until:
        if _redis_down_until:  # One thread finds out whether it is back, and the others do not wait for that.
            _redis_down_until = time.monotonic() + REDIS_RETRY_SECONDS
        try:
            refusal, _redis_down_until = _take_on_redis(*arguments), 0.0
            return refusal
        except RedisError as error:
            _redis_down_until = time.monotonic() + REDIS_RETRY_SECONDS
            logger.warning("Redis failed (%s); the database counts meanwhile.", type(error).__name__)
    return _take_in_database(*arguments)


def require(name: str, limit: Limit) -> None:
    if refusal := take(name, limit):
        raise Throttled(refusal.retry_after)


def _refusal(milliseconds: int, too_soon: bool) -> Refusal:
    return Refusal(max(1, math.ceil(milliseconds / 1000)), too_soon)


_SCRIPT = """
local most, cycle, gap = tonumber(ARGV[1]), ARGV[2], tonumber(ARGV[3])
if gap > 0 then
  local wait = redis.call('PTTL', KEYS[2])
  if wait > 0 then return {wait, 1} end
end
if most > 0 then
  if tonumber(redis.call('GET', KEYS[1]) or 0) >= most then return {redis.call('PTTL', KEYS[1]), 0} end
  if redis.call('INCR', KEYS[1]) == 1 then redis.call('PEXPIRE', KEYS[1], cycle) end
end
if gap > 0 then redis.call('SET', KEYS[2], 1, 'PX', ARGV[3]) end
return false
"""
_SCRIPT_NAME = hashlib.sha1(_SCRIPT.encode(), usedforsecurity=False).hexdigest()
_thread = threading.local()


def _call(*command: Any) -> Any:
    """On a connection of this thread's own: the client's pool and encoder would cost a check as much as Redis does."""
    if getattr(_thread, "process", None) != os.getpid():
        pool = get_redis_connection().connection_pool
        _thread.link, _thread.process = pool.connection_class(**pool.connection_kwargs), os.getpid()
    was_open, words = _thread.link.is_connected, [str(word).encode() for word in command]
    packed = b"*%d\r\n%b" % (len(words), b"".join([b"$%d\r\n%b\r\n" % (len(word), word) for word in words]))
    try:
        _thread.link.send_packed_command([packed])
        return _thread.link.read_response()
    except exceptions.ConnectionError:
        if not was_open:
            raise
        _thread.link.disconnect()
        return _call(*command)  # Redis closed it while it was idle.


def _take_on_redis(name: str, most: int, cycle: int, gap: int) -> Refusal | None:
    key = f"{settings.REDIS_PREFIX}:{{{name}}}"
    arguments = (2, f"{key}:count", f"{key}:gap", most, cycle, gap)
    try:
        refused = _call("EVALSHA", _SCRIPT_NAME, *arguments)
    except exceptions.NoScriptError:
        refused = _call("EVAL", _SCRIPT, *arguments)
    return _refusal(refused[0], bool(refused[1])) if refused else None


_UPSERT = """
INSERT INTO core_counter (name, used, resets_at, next_at) VALUES (%(name)s, 1, %(resets_at)s, %(next_at)s)
ON CONFLICT (name) DO UPDATE SET
  used = CASE WHEN core_counter.resets_at <= %(now)s THEN 1 ELSE core_counter.used + 1 END,
  resets_at = CASE WHEN core_counter.resets_at <= %(now)s THEN %(resets_at)s ELSE core_counter.resets_at END,
  next_at = %(next_at)s
WHERE (%(gap)s = 0 OR core_counter.next_at <= %(now)s)
  AND (%(most)s = 0 OR core_counter.resets_at <= %(now)s OR core_counter.used < %(most)s)
"""


def _take_in_database(name: str, most: int, cycle: int, gap: int) -> Refusal | None:
    now = int(time.time() * 1000)
    values = {"name": name, "most": most, "gap": gap, "now": now, "resets_at": now + cycle, "next_at": now + gap}
    with connection.cursor() as cursor:
        cursor.execute(_UPSERT, values)  # type: ignore[arg-type]
        if cursor.rowcount:
            return None
    resets_at, next_at = Counter.objects.filter(name=name).values_list("resets_at", "next_at").first() or (now, now)
    too_soon = bool(gap) and next_at > now
    return _refusal(min(next_at - now, gap) if too_soon else min(resets_at - now, cycle), too_soon)


@jobs.every(minutes=10)
def prune_counters() -> None:
    now = int(time.time() * 1000)
    jobs.prune(Counter.objects.filter(resets_at__lt=now, next_at__lt=now))
