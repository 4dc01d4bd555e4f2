"""SciPy's solvers, run so that a time-out can stop them.

Its flow holds Python's lock until it is done, and its integer program heeds only a time limit that was set before. So
small problems are solved here, and others in a process that can be ended.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.awaiting import is_awaited
from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.errors import LscrError

MOST_ARCS_HERE = 400_000
MOST_ARCS_BESIDE_A_LOOP = 40_000  # an event loop stands still meanwhile, for about 20 ms
MOST_ROWS_HERE = 20_000
_SECONDS_HERE = 0.5  # about what it costs to start a process
_PROGRAM = """
import os, pickle, sys
results = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)  # a solver may print
pickle.dump(pickle.load(sys.stdin.buffer)(), results)
results.close()
"""


def matrix_of(tails: NDArray[Any], heads: NDArray[Any], size: int) -> Any:
    """These arcs as a sparse matrix, in which parallel ones are one."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(tails), np.bool_), (tails, heads)), (size, size))


def flow_through(capacities: Any, start: int, end: int) -> Any:
    """A maximum one, as a sparse matrix."""
    from scipy.sparse.csgraph import maximum_flow

    current_scope().check()
    solve = partial(maximum_flow, capacities, start, end)
    most = MOST_ARCS_BESIDE_A_LOOP if is_awaited() else MOST_ARCS_HERE
    return (solve() if capacities.nnz <= most else _in_a_process(solve)).flow


def least_of(costs: Any, seconds: float, **program: Any) -> Any:
    """What `scipy.optimize.milp` gives within so many seconds."""
    from scipy.optimize import milp

    def solving(seconds: float) -> Callable[[], Any]:
        return partial(milp, costs, options={"time_limit": max(seconds, 0), "mip_rel_gap": 0}, **program)

    current_scope().check()
    if program["constraints"].A.shape[0] <= MOST_ROWS_HERE:
        with ThreadPoolExecutor(1) as thread:  # which Python waits for at its exit; the solver would else abort it
            result = thread.submit(solving(min(seconds, _SECONDS_HERE))).result()
        if result.success or seconds <= _SECONDS_HERE:
            return result
    return _in_a_process(solving(seconds))


def _in_a_process(solve: Callable[[], Any]) -> Any:
    scope, pipe, command = current_scope(), subprocess.PIPE, [sys.executable, "-P", "-c", _PROGRAM]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process, scope.on_cancel(process.kill):
        output, errors = process.communicate(pickle.dumps(solve))
    scope.check()
    if process.returncode:
        cause = errors.decode(errors="replace").strip().rpartition("\n")[2] or "it may have run out of memory"
        raise LscrError(f"The process that works out a large cut failed: {cause}.")
    return pickle.loads(output)
