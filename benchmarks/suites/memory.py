"""The server's memory on the large policy, over a million distinct paths. It takes minutes, and needs Linux."""

from argparse import ArgumentParser

from benchmarks import policies
from benchmarks.harness import Bench
from benchmarks.suites.gateway import verify_log
from benchmarks.suites.scale import install

BY_DEFAULT = False
STEPS = 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--paths", type=int, default=1_000_000, help="for the memory suite (default: 1000000)")


def run(bench: Bench) -> None:
    server, load = install(bench, policies.LARGE)
    load.verify()
    load.warm()
    start, sizes = load.answered, []
    for step in range(1, STEPS + 1):
        while load.answered - start < bench.options.paths * step / STEPS:
            load.drive(bench.options.seconds)
        sizes.append(server.megabytes())
        print(f"  After {load.answered - start:9,} paths: {sizes[-1]:.1f} MB", flush=True)
    bench.target("The most memory (PSS, MB)", max(sizes), most=250)
    bench.target("The last reading over the first", sizes[-1] / sizes[0], most=1.05)
    verify_log(server, load)
