"""What all the walks to each target come to: whether every source has one, how many there are, and their share."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.kernel.workspace import NO_IDS
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.states.building import valid_states
from lscr_neo4j.search.states.common_reach import reached_from_all
from lscr_neo4j.search.states.counting import is_ambiguous, path_counts, unambiguous
from lscr_neo4j.search.states.shares import path_shares
from lscr_neo4j.search.walks.each import hops_to_each, scores_of_each, taken_alone
from lscr_neo4j.search.walks.one_end import best_to_each, may_serve, reachable
from lscr_neo4j.search.weights import Weights

FEW_SOURCES = 8  # a state graph costs about as much as so many searches


class Totals(NamedTuple):
    nodes: Ids  # sorted
    counts: NDArray[Any]
    shares: NDArray[np.float64]


def totals_of_each(
    graph: Snapshot, rules: Rules, sources: Ids, targets: Ids | None, *, counts: bool, weights: Weights | None
) -> Totals:
    """For each target with a yes, or each node. What is not asked for is left empty. It ignores `simple`."""
    groups: list[Ids | None] = [targets]
    if rules.waypoints and not rules.via_endpoints:
        groups = list(taken_alone(rules, _reached(graph, rules, sources, targets)))
    found, has_readings = [Totals(NO_IDS, NO_IDS, np.empty(0))], is_ambiguous(rules)
    for group in groups:
        states = valid_states(graph, rules, sources, group, has_junctions=not has_readings)
        states = unambiguous(states.trimmed()) if has_readings else states
        numbers = path_counts(states) if counts else NO_IDS
        found.append(
            Totals(states.nodes[states.ports], numbers, path_shares(states, weights) if weights else np.empty(0))
        )
    columns = list(map(np.concatenate, zip(*found, strict=True)))
    order = np.argsort(columns[0])
    return Totals(*(column[order] if len(column) else column for column in columns))


def common_targets(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids | None) -> Ids:
    """Those to which each source alone has a yes. The first few sources often leave little for the others."""
    for at in range(len(sources)):
        if at == FEW_SOURCES and len(sources) > 2 * at and not rules.simple:
            assert targets is not None
            with suppress(LimitError):  # one search after another needs no state graph
                if not may_serve(rules, np.append(sources, targets)).any():
                    return reached_from_all(valid_states(graph, rules, sources[at:], targets), len(sources) - at)
        targets = _reached(graph, rules, sources[at : at + 1], targets)
        if not len(targets):
            break
    return NO_IDS if targets is None else targets


def _reached(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids | None) -> Ids:
    if targets is None:
        return (best_to_each if rules.ceiling else reachable)(graph, rules, sources)[0]
    return (scores_of_each if rules.ceiling else hops_to_each)(graph, rules, sources, targets)[0]
