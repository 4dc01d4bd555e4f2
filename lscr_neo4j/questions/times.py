"""Times that cannot be put in order, such as text, or dates beside numbers.

They are an error where they bear on the answer: in the witness or, with no witness, within reach of both ends.
That does not depend on how much of the graph is at hand, so the copy and the database agree.
"""

from collections.abc import Collection, Sequence

import numpy as np

from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import owners_in
from lscr_neo4j.plan.value_kinds import TIME_FAMILIES, are_one_family, kinds_in
from lscr_neo4j.plan.view import View
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.one_end import explored
from lscr_neo4j.store.samples import read_example
from lscr_neo4j.values.literals import literal

Clock = tuple[ColumnKey, ...]  # as in `BoundQuery.clocks`
_Examples = dict[str, tuple[ColumnKey, int]]  # for each of Cypher's kinds, one entity whose value has it


def check_times(attempt: Attempt, view: View, walks: Sequence[Walk]) -> None:
    for clock in view.bound.clocks:
        _check_clock(attempt, view, walks, clock)


def _check_clock(attempt: Attempt, view: View, walks: Sequence[Walk], clock: Clock) -> None:
    query, entity = view.bound.query, clock[0].entity
    kinds: Collection[str] = _examples(view, clock, None)
    if not are_one_family(kinds) and view.is_whole and entity == "relationship":
        kinds = {kind for key in clock for kind in kinds_in(attempt.reader, key, query.allowed_types)}
    if are_one_family(kinds):
        met = [kinds]
    elif walks:
        in_walks = [_examples(view, clock, np.array(owners_in(walk, clock[0]), np.int64)) for walk in walks]
        for each in in_walks:
            _refuse_if_mixed(attempt, clock, each)
        met = [*in_walks]
    else:
        sides = (False, True) if len(view.targets) else (False,)
        near = [_examples(view, clock, _within_reach(view, entity, backward)) for backward in sides]
        if not any(map(are_one_family, near)):
            _refuse_if_mixed(attempt, clock, near[0])
        met = [each for each in near if are_one_family(each)]
    if not are_one_family(kinds):
        subject = f"{clock[0].name!r}, with {clock[1].name!r}," if len(clock) > 1 else repr(clock[0].name)
        attempt.warn(
            f"The property {subject} is of several kinds ({', '.join(sorted(kinds)).lower()}), which cannot all be "
            "put in order. That does not bear on this answer, but store it as one kind: numbers, dates or date-times."
        )
    assert query.ordered_by
    for kind in (kind for each in met for kind in each):
        for name in ("max_gap", "min_gap"):
            query.ordered_by.gap(TIME_FAMILIES[kind] != "a number", name)  # raises if it is of the other sort


def _examples(view: View, clock: Clock, ids: Ids | None) -> _Examples:
    return {kind: (key, number) for key in clock for kind, number in view.inputs.columns[key].kinds(ids).items()}


def _within_reach(view: View, entity: str, backward: bool) -> Ids:
    """The ids of all that a valid beginning of a walk, or ending, has passed or could try next."""
    nodes = explored(view.graph, view.rules, view.sources, view.targets, backward)[0]
    relationships, neighbours = view.hops_from(nodes, backward)
    if entity == "relationship":
        return relationships
    return np.concatenate([view.targets if backward else view.sources, nodes, neighbours])


def _refuse_if_mixed(attempt: Attempt, clock: Clock, examples: _Examples) -> None:
    def example(key: ColumnKey, number: int) -> str:
        value, name, element = read_example(attempt.reader.glance, key, number)
        shown = repr(value) if isinstance(value, str | float) else literal(value)
        return f"{shown} on the {name or 'unlabelled'} {key.entity} {element}"

    option = f"ordered_by={clock[0].name!r}" + "".join(f" with end={key.name!r}" for key in clock[1:])
    families = {TIME_FAMILIES.get(kind): owner for kind, owner in examples.items()}
    if None in families:
        raise QueryError(f"{option} needs numbers, dates or date-times, but found {example(*families[None])}.")
    if len(families) > 1:
        found = " and ".join(f"{family} ({example(*owner)})" for family, owner in list(families.items())[:2])
        raise QueryError(f"{option} cannot order mixed values: found {found}.")
