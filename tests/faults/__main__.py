import argparse
import os
import signal
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from tests import faults


def main():
    for name in ("DATABASE_URL", "REDIS_URL"):  # Only servers that this run starts may be broken.
        os.environ.pop(name, None)
    from tests.faults import scenarios
    from tests.faults.installation import Installation

    known = {scenario.__name__: scenario for scenario in scenarios.ALL}
    parser = argparse.ArgumentParser("python -m tests.faults", description=faults.__doc__)
    parser.add_argument("names", nargs="*", metavar="scenario", help=f"any of {', '.join(known)}")
    parser.add_argument("--quick", action="store_true", help="fewer rounds, as in CI")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"there is no scenario {unknown.pop()}")
    if sys.platform != "linux":
        parser.error("it reads /proc, and so needs Linux")

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # So that the servers are stopped.
    started, broken = time.monotonic(), 0
    with tempfile.TemporaryDirectory(prefix="hufu-faults-") as folder, ExitStack() as stack:
        os.chmod(folder, 0o711)
        site = Installation(Path(folder), stack)
        for name in options.names or [each.__name__ for each in scenarios.QUICK if options.quick] or known:
            print(f"\n{known[name].__doc__} (at {time.monotonic() - started:.0f} s)", flush=True)
            for counted, holds in known[name](site, 1 if options.quick else 10):
                print(f"  {'ok    ' if holds else 'BROKEN'} {counted}", flush=True)
                broken += not holds
    print(f"\n{broken or 'No'} promises were broken, in {time.monotonic() - started:.0f} s.")
    return bool(broken)


sys.exit(main())
