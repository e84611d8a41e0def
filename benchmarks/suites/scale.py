"""A check on a large policy, beside a small one in a database and a server of its own."""

import sys
from argparse import ArgumentParser

from benchmarks import policies
from benchmarks.harness import Bench, Load
from benchmarks.installations import Server
from benchmarks.suites import gateway, wolf


def add_arguments(parser: ArgumentParser) -> None:
    told = "for the scale and memory suites: whose check is asked (default: gateway)"
    parser.add_argument("--door", choices=("gateway", "wolf"), default="gateway", help=told)


def install(bench: Bench, size: policies.Size) -> tuple[Server, Load]:
    bench.database()
    label = f"{size.rules:,} rules, {size.users:,} users, {size.roles:,} roles, {size.tokens:,} tokens"
    if bench.options.door == "wolf":
        policy, server = policies.build("shop", size, kinds=wolf.KINDS, door="wolf"), bench.serve()
        return server, wolf.checks(label, server.url, policy, {call.username: call.token for call in policy.calls}, 401)
    policy, server = policies.build("shop", size), bench.serve()
    return server, gateway.checks(label, server, policy)


def run(bench: Bench) -> None:
    _server, small = install(bench, policies.SMALL)
    server, large = install(bench, policies.LARGE)
    large.verify()
    print(f"  While every token is new to the workers: {large.drive(1).rate:,.0f} a second.")
    few, many = bench.compare(small, large)
    bench.target("The large policy's rate over the small one's", many.rate / few.rate, least=0.85)
    if sys.platform == "linux":
        bench.target("Memory on the large policy (PSS, MB)", server.megabytes(), most=250)
    gateway.verify_log(server, large)
