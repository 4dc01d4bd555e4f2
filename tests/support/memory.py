"""Measuring whether memory stays flat."""

import gc
import tracemalloc

from numba.core.event import install_recorder


def growth(work, early, late):
    """The bytes that `late` rounds of `work` keep, after `early` rounds.

    Loading a kernel takes memory once, and compiling it takes far more. Writers and background reads decide when some
    are first needed, so a span in which one was loaded is measured again.
    """

    def held_after(rounds):
        for _ in range(rounds):
            work()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    held_after(early)
    for _ in range(5):
        tracemalloc.start()
        try:
            with install_recorder("numba:compiler_lock") as loads:
                before, after = held_after(early), held_after(late)
        finally:
            tracemalloc.stop()
        if not loads.buffer:
            return after - before
    raise AssertionError("Kernels are loaded again and again.")
