"""Times that cannot be put in order, such as text, or dates beside numbers.

They are an error where they bear on the answer: in the witness or, with no witness, within reach of both ends.
That does not depend on how much of the graph is at hand, so the copy and the database agree.
"""

from collections.abc import Sequence

import numpy as np

from lscr_neo4j.errors import QueryError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.value_kinds import TIME_FAMILIES, Kinds, are_one_family, kinds_in
from lscr_neo4j.plan.view import View
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.one_end import explored
from lscr_neo4j.store.samples import read_example
from lscr_neo4j.values.literals import literal


def check_times(attempt: Attempt, view: View, walks: Sequence[Walk]) -> None:
    bound, timeline = view.bound, view.bound.query.ordered_by
    if timeline is None:
        return
    key = bound.event_keys[0]
    column = view.inputs.columns[key]
    kinds = column.kinds().keys()
    if not are_one_family(kinds) and view.is_whole and key.entity == "relationship":
        kinds = dict.fromkeys(kinds_in(attempt.reader, key, bound.query.allowed_types)).keys()
    if are_one_family(kinds):
        met = [kinds]
    elif walks:
        in_walks = [column.kinds(np.array(bound.events_of(walk), np.int64)) for walk in walks]
        for each in in_walks:
            _refuse_if_mixed(attempt, view, each)
        met = [each.keys() for each in in_walks]
    else:
        sides = (False, True) if len(view.targets) else (False,)
        near = [column.kinds(_events_within_reach(view, backward)) for backward in sides]
        if not any(map(are_one_family, near)):
            _refuse_if_mixed(attempt, view, near[0])
        met = [each.keys() for each in near if are_one_family(each)]
    if not are_one_family(kinds):
        attempt.warn(
            f"The property {key.name!r} is of several kinds ({', '.join(sorted(kinds)).lower()}), which cannot all be "
            "put in order. That does not bear on this answer, but store it as one kind: numbers, dates or date-times."
        )
    for kind in (kind for each in met for kind in each):
        timeline.gap(temporal=TIME_FAMILIES[kind] != "a number")  # raises if `max_gap` is of the other sort


def _events_within_reach(view: View, backward: bool) -> Ids:
    """The ids of all that a valid beginning of a walk, or ending, has passed or could try next."""
    nodes = explored(view.graph, view.rules, view.sources, view.targets, backward)[0]
    relationships, neighbours = view.hops_from(nodes, backward)
    if view.bound.event_keys[0].entity == "relationship":
        return relationships
    return np.concatenate([view.targets if backward else view.sources, nodes, neighbours])


def _refuse_if_mixed(attempt: Attempt, view: View, kinds: Kinds) -> None:
    key = view.bound.event_keys[0]

    def example(number: int) -> str:
        value, name, element = read_example(attempt.reader.glance, key, number)
        shown = repr(value) if isinstance(value, str | float) else literal(value)
        return f"{shown} on the {name or 'unlabelled'} {key.entity} {element}"

    families = {TIME_FAMILIES.get(kind): number for kind, number in kinds.items()}
    if None in families:
        raise QueryError(
            f"ordered_by={key.name!r} needs numbers, dates or date-times, but found {example(families[None])}."
        )
    if len(families) > 1:
        found = " and ".join(f"{family} ({example(number)})" for family, number in list(families.items())[:2])
        raise QueryError(f"ordered_by={key.name!r} cannot order mixed values: found {found}.")
