import threading
from concurrent.futures import ThreadPoolExecutor


def at_once(*calls):
    """Start the calls at the same moment, each on its own thread, and return their results in order."""
    barrier = threading.Barrier(len(calls))

    def run(call):
        barrier.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
