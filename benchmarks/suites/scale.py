"""/gateway/check on a large policy, beside a small one in a database and a server of its own."""

import sys

from benchmarks import policies
from benchmarks.harness import Bench, Load
from benchmarks.installations import Server
from benchmarks.suites.gateway import checks, verify_log


def install(bench: Bench, size: policies.Size) -> tuple[Server, Load]:
    bench.database()
    policy, server = policies.build("shop", size), bench.serve()
    label = f"{size.rules:,} rules, {size.users:,} users, {size.roles:,} roles, {size.tokens:,} tokens"
    return server, checks(label, server, policy)


def run(bench: Bench) -> None:
    _server, small = install(bench, policies.SMALL)
    server, large = install(bench, policies.LARGE)
    large.verify()
    print(f"  While every token is new to the workers: {large.drive(1).rate:,.0f} a second.")
    few, many = bench.compare(small, large)
    bench.target("The large policy's rate over the small one's", many.rate / few.rate, least=0.85)
    if sys.platform == "linux":
        bench.target("Memory on the large policy (PSS, MB)", server.megabytes(), most=250)
    verify_log(server, large)
