"""/gateway/check with the access log on, many users' tokens, and paths that never repeat."""

from importlib.util import find_spec
from typing import Any

from django.conf import settings
from django.db import connection

from apps.apiconfigs.models import AccessEntry
from benchmarks import policies
from benchmarks.harness import Bench, Case, Load, WrongAnswer
from benchmarks.installations import Server


def checks(label: str, server: Server, policy: policies.Policy) -> Load:
    def case(call: policies.Call) -> Case:
        def is_right(response: Any) -> bool:
            return response.headers.get("X-Auth-Username") == (call.username if call.allowed else None)

        headers = {
            "Authorization": f"Bearer {call.token}",
            "X-Forwarded-Method": call.method,
            "X-Forwarded-Uri": call.path,
            "X-Forwarded-For": "192.0.2.7",
        }
        return Case(
            "GET", f"/gateway/check/{policy.application.code}", headers, "", 200 if call.allowed else 403, is_right
        )

    return Load(label, server.url, [case(call) for call in policy.calls], warming_passes=6)


def verify_log(server: Server, *loads: Load) -> None:
    server.stop()
    answered, logged = sum(load.answered for load in loads), AccessEntry.objects.exclude(user=None).count()
    if logged < answered:
        raise WrongAnswer(f"{answered:,} checks were answered, but {logged:,} are in the access log")
    print(f"  All {answered:,} answers are in the access log.")


def run(bench: Bench) -> None:
    bench.database()
    plain = policies.build("plain", policies.SMALL)
    limited = policies.build("limited", policies.SMALL, is_limited=True, limit_most=10**9, limit_cycle=60)
    server = bench.serve()
    counter = "Redis" if settings.REDIS_URL else "the database"
    ours = [checks("The check", server, plain), checks(f"The check, rate-limited on {counter}", server, limited)]
    if granian := find_spec("granian") and bench.serve("--server", "granian"):
        ours.append(checks("The check, on Granian", granian, plain))
    baselines = [bench.baseline("threaded", "The floor, each request handed to a thread by itself", plain.tokens)]
    if connection.vendor == "postgresql":
        baselines.append(bench.baseline("joined", "Bare WSGI, the same join unprepared", plain.tokens))
    if settings.REDIS_URL:
        baselines.append(bench.baseline("django", "Django view, no middleware, one Redis read", plain.tokens))
        baselines.append(bench.baseline("drf", "DRF view, default middleware, one Redis read", plain.tokens))

    floor, check, counted, *_rest = bench.compare(bench.floor(plain.tokens), *ours, *baselines)
    if connection.vendor == "postgresql":
        bench.target("The check's rate over the floor's", check.rate / floor.rate, least=0.7)
        bench.target("The check's p99 over the floor's", check.p99 / floor.p99, most=2)
    if settings.REDIS_URL:
        bench.target("A rate-limited rule's rate over a plain one's", counted.rate / check.rate, least=0.6)
    if granian:
        granian.stop()
    verify_log(server, *ours)
