"""Measuring whether memory stays flat."""

import gc
import tracemalloc
from unittest.mock import patch

from numba.core.event import install_recorder

from lscr_neo4j.search.kernel import workspace


def growth(work, early, late):
    """The bytes that `late` rounds of `work` keep, after `early` rounds.

    Loading a kernel takes memory once, and so does the workspace that replaces one too small for the node ids. Writers
    and background reads decide when these are first needed, so a span that had either is measured again.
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
            with (
                install_recorder("numba:compiler_lock") as loads,
                patch.object(workspace, "with_headroom", wraps=workspace.with_headroom) as new_workspace,
            ):
                before, after = held_after(early), held_after(late)
        finally:
            tracemalloc.stop()
        if not (loads.buffer or new_workspace.called):
            return after - before
    raise AssertionError("Kernels are loaded, or workspaces made, again and again.")
