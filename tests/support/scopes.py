"""Work under a cancel scope, on the thread that asks for it."""

import threading

from lscr_neo4j.cancelling import run_with_timeout
from tests.support.graphs import eventually


def here(timeout, work):
    """Run `work` on this very thread, as `run_with_timeout` does once the same code has been short."""
    threads, task = [], [lambda: None]

    def run():
        threads.append(threading.current_thread())
        return task[0]()

    eventually(lambda: run_with_timeout(60, run) or threads[-1] is threading.current_thread())
    task[0] = work
    return run_with_timeout(timeout, run)
