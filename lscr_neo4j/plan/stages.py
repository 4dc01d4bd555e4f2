"""A sequence as the stages that a search follows, and which of them may come after which.

A group is written out once for each time that it is counted, as in Glushkov's automaton. For (A, B){1,}, then C:

    start --> A --> B --> C --> end
              ^     |
              +-----+
"""

from functools import lru_cache, reduce
from itertools import product
from typing import NamedTuple

from lscr_neo4j.query.sequences import Repeat, Sequence
from lscr_neo4j.search.rules import ANY_LENGTH, Stage, Successions

_NO_HOPS = Stage(0, 0, 0)


class _Piece(NamedTuple):
    """Some steps in a row: the stages that can begin them and end them, and whether they can be left out."""

    first: frozenset[int]
    last: frozenset[int]
    is_optional: bool


_NOTHING = _Piece(frozenset(), frozenset(), True)


@lru_cache(maxsize=256)
def stages_of(sequence: Sequence | None) -> tuple[tuple[Stage, ...], Successions | None]:
    """A stage's hop filter is the position of its step among the sequence's `choices`."""
    if sequence is None:
        return ANY_LENGTH, None
    if not sequence.depth:
        return tuple(Stage(at, step.least, step.most) for at, step in enumerate(sequence.steps)), None
    writer = _Writer()
    reduce(writer.then, [writer.stage(_NO_HOPS), writer.steps(sequence, 0), writer.stage(_NO_HOPS)])
    return tuple(writer.stages), frozenset(writer.successions)


class _Writer:
    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self.successions: set[tuple[int, int]] = set()

    def stage(self, stage: Stage) -> _Piece:
        alone = frozenset([len(self.stages)])
        self.stages.append(stage)
        return _Piece(alone, alone, stage.least == 0)

    def steps(self, sequence: Sequence, hop_filter: int) -> _Piece:
        whole = _NOTHING
        for step in sequence.steps:
            if isinstance(step.body, Sequence):
                whole = self.then(whole, self._group(step, step.body, hop_filter))
                hop_filter += len(step.body.choices)
            else:
                whole = self.then(whole, self.stage(Stage(hop_filter, step.least, step.most)))
                hop_filter += 1
        return whole

    def then(self, one: _Piece, other: _Piece) -> _Piece:
        self.successions.update(product(one.last, other.first))
        first = one.first | other.first if one.is_optional else one.first
        last = one.last | other.last if other.is_optional else other.last
        return _Piece(first, last, one.is_optional and other.is_optional)

    def _group(self, step: Repeat, body: Sequence, hop_filter: int) -> _Piece:
        copies = [self.steps(body, hop_filter) for _ in range(step.copies)]
        if step.most is None:
            self.then(copies[-1], copies[-1])
        rest = _NOTHING
        for at in reversed(range(len(copies))):
            rest = self.then(copies[at], rest)
            if at >= step.least:
                rest = rest._replace(is_optional=True)
        return rest
