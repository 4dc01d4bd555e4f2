"""Running the best-first driver on a workspace: its further memory, what it must beat, and what it found."""

from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.column.values import NULL
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.search.kernel.best_first import BACKWARD, BOTH, FORWARD, run_race
from lscr_neo4j.search.kernel.labels import Label, Race
from lscr_neo4j.search.kernel.state import CROWDED, NO_ENTITY
from lscr_neo4j.search.kernel.totals import WORST
from lscr_neo4j.search.kernel.workspace import Workspace
from lscr_neo4j.search.outcome import NO_WALK, RawScore, Walk
from lscr_neo4j.search.ranking import STRONGEST
from lscr_neo4j.search.rules import UNLIMITED, Rules
from lscr_neo4j.search.structs import dtype_of

COMPARISONS_AT_FIRST = 10_000  # which do not count towards being CROWDED

Step = tuple[int, int]  # a node, and the relationship that leads to it or NO_ENTITY for any


class Branch(NamedTuple):
    """The walks that begin with the `prefix`, and whose next step is none of the `barred`."""

    prefix: tuple[Step, ...] = ()
    barred: tuple[Step, ...] = ()
    may_stop: bool = False  # the prefix alone is one of them


class Grown(NamedTuple):
    """Arrivals of one side, the best first."""

    numbers: Ids
    arrivals: NDArray[np.void]
    bounds: NDArray[np.void]


class _Memory:
    """A `Race` struct and its arrays, for one workspace."""

    def __init__(self, space: Workspace) -> None:
        memory = np.zeros(1, dtype_of(Race))
        self.race, self.address = memory[0], memory.ctypes.data
        self.labels = {name: np.empty(space.room, dtype_of(Label)) for name in ("forward", "backward")}
        self._kept = []
        for name, labels in self.labels.items():
            self.race[name]["ball"], self.race[name]["labels"] = space.addresses[name], labels.ctypes.data
            for field, kind in (("buckets", np.int32), ("heap", np.int32), ("heap_bounds", np.float64)):
                self._kept.append(np.zeros(space.room, kind))
                self.race[name][field] = self._kept[-1].ctypes.data


_memories: WeakKeyDictionary[Workspace, _Memory] = WeakKeyDictionary()


def race(space: Workspace, rules: Rules, branch: Branch, to_beat: Walk | None, *, bars_return: bool) -> Walk | None:
    """The best walk of a branch, if that is better than the one to beat. It takes no account of `simple`."""
    memory, hops = _run(space, rules, BOTH, branch, to_beat, bars_return, by_hops=False)
    if hops != NO_WALK and is_nought(rules, memory.race["best"].item()):
        memory, hops = _run(space, rules, BOTH, branch, to_beat, bars_return, by_hops=True)
    if hops == NO_WALK:
        return None
    walk, ranking = space.walk_at(0, hops), rules.ranking
    return walk._replace(score=ranking.scores([memory.race["best"].item()])[0]) if ranking else walk


def grow_alone(space: Workspace, rules: Rules, backward: bool, to_beat: Walk | None, *, by_hops: bool = False) -> Grown:
    """Grow one side for as long as it could beat that walk. For `by_hops`, see `is_nought`."""
    name = "backward" if backward else "forward"
    memory, _ = _run(space, rules, BACKWARD if backward else FORWARD, Branch(), to_beat, False, by_hops=by_hops)
    numbers = space.to_go[: memory.race["grown_count"]].astype(np.int64)
    return Grown(numbers, space.arrivals[name][numbers], memory.labels[name]["bound"][numbers])


def is_nought(rules: Rules, raw: RawScore) -> bool:
    """A product of 0 ties with any other, however strong its beginning. Such walks must be ranked again, by hops."""
    return rules.header.objective == STRONGEST and raw[0] == 0


def _run(
    space: Workspace,
    rules: Rules,
    sides: int,
    branch: Branch,
    to_beat: Walk | None,
    bars_return: bool,
    *,
    by_hops: bool,
) -> tuple[_Memory, int]:
    memory = _memories.get(space) or _memories.setdefault(space, _Memory(space))
    state, steps = memory.race, np.array([*chain(*branch.prefix, *sorted(branch.barred))], np.int64)
    state["best"], state["best_hops"] = _what_to_beat(rules, to_beat)
    state["compared"] = -COMPARISONS_AT_FIRST
    unit = -1.0 if rules.header.objective == STRONGEST and not by_hops else 0.0
    hops = run_race(space.address, memory.address, sides, unit, steps, len(branch.prefix), branch.may_stop, bars_return)
    if space.search["fault"] == CROWDED:
        space.search["fault"], space.search["rules"]["by_event"] = 0, True
        return _run(space, rules, sides, branch, to_beat, bars_return, by_hops=by_hops)
    space.check()
    return memory, hops


def _what_to_beat(rules: Rules, walk: Walk | None) -> tuple[RawScore, int]:
    """A total, and the hops that a walk must be under if it only equals that."""
    if walk is not None:
        raw = walk.score.raw if walk.score else (0.0, 0.0, NO_ENTITY, NULL)
        return raw, UNLIMITED + 1 if is_nought(rules, raw) else len(walk.relationships)
    high, low, kind = rules.ceiling or (WORST, 0.0, NULL)
    sign = -1 if rules.header.objective == STRONGEST and kind != NULL else 1
    return (sign * high, sign * low, NO_ENTITY, kind), UNLIMITED + 1
