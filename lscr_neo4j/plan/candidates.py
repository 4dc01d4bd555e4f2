"""Which untested nodes and relationships bear on an answer, and which of them to test next.

A hopeful view counts whatever is untested in a walk's favour, so it has every true walk and maybe others. Hence a
hopeful no is a true no, the best hopeful walks are the best true ones once all on them is tested, and the same goes
for all walks. Until then a batch has the walks' own parts, and more and more of what the next best would need.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.cancelling import OverBudgetError, within_steps
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.plan.bound import BARRING
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.plan.view import View
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks.promising import Parts, nearest, promising
from lscr_neo4j.search.walks.region import find_region

Untested = dict[Term, Ids]  # distinct ids, for each term that has any

_STEPS_A_CANDIDATE = 8  # to look for them
_STEPS_A_CANDIDATE_OF_ALL = 4_096  # to find all that lie on any walk, before it seems better to rule some out first
_SHARE_IF_ALL_ARE_DUE = 16  # times the batch


def on_walks(view: View, walks: Sequence[Walk]) -> Untested:
    return _untested(view, _parts_of(walks), None) if view.inputs.untested and walks else {}


def rest_on_hope(view: View, walks: Sequence[Walk]) -> NDArray[np.bool_]:
    """For each walk, whether something on it is untested."""
    parts, found = _parts_of(walks), np.zeros(len(walks), np.bool_)
    for term in view.inputs.untested:
        lengths = [len(walk.nodes if term.entity == "node" else walk.relationships) for walk in walks]
        found[np.arange(len(walks)).repeat(lengths)[view.are_untested(term, _ids_for(term, parts))]] = True
    return found


def beside_walks(view: View, walks: Sequence[Walk], count: int) -> Untested:
    return _promising(view, view.sources, view.targets, walks[-1], count)


def beside_each_walk(view: View, walks: Sequence[Walk], count: int, deadline: float) -> Untested:
    """For walks that each have their own ends."""
    found = []
    for walk, is_open in zip(walks, rest_on_hope(view, walks), strict=True):
        if time.perf_counter() > deadline:
            raise OverBudgetError
        if is_open:
            ends = np.array([walk.nodes[:1], walk.nodes[-1:]], np.int64)
            found.append(_promising(view, ends[0], ends[1], walk, count))
    return joined(*found)


def on_any_walk(view: View, shortest: Walk, count: int) -> Untested | None:
    """None once there are none."""
    with suppress(OverBudgetError), within_steps(_STEPS_A_CANDIDATE_OF_ALL * count):
        needs_hops = any(term.entity == "relationship" for term in view.inputs.untested)
        rules = view.rules.but(via_endpoints=True)  # where ends are taken alone, one may be another's waypoint
        region = find_region(view.graph, rules, view.sources, view.targets, hops=needs_hops, most=None)
        parts = Parts(region.nodes, region.relationships)
        due = _untested(view, parts, _SHARE_IF_ALL_ARE_DUE * count + 1)
        if all(len(ids) <= _SHARE_IF_ALL_ARE_DUE * count for ids in due.values()):
            return due or None
        return joined(due, beside_walks(view, [shortest], count))
    return beside_walks(view, [shortest], count)


def from_the_sources(view: View, count: int) -> Untested | None:
    """The nearest first. None once all that a walk from the sources can use is tested."""
    nodes, left, is_all = nearest(view.graph, view.rules, view.sources, _STEPS_A_CANDIDATE * count)
    needs_hops = any(term.entity == "relationship" for term in view.inputs.untested)
    parts = Parts(nodes, view.hops_from(_distinct(left), backward=False)[0] if needs_hops else nodes[:0])
    found = _untested(view, parts, _SHARE_IF_ALL_ARE_DUE * count)
    return None if is_all and not found else found


def joined(*batches: Untested) -> Untested:
    terms = dict.fromkeys(chain(*batches))
    return {term: np.unique(np.concatenate([each[term] for each in batches if term in each])) for term in terms}


def _promising(view: View, sources: Ids, targets: Ids, best: Walk, count: int) -> Untested:
    """What can bar the way is also tested near the ends, where to rule it out spares the most."""
    least_hops = 0 if best.score else len(best.relationships)  # the next by score may well be shorter
    found = promising(view.graph, view.rules, sources, targets, least_hops, _STEPS_A_CANDIDATE * count)
    bars_nodes = any(view.hopes_for(role) for role in BARRING if role in view.test_of)
    near = [parts if bars_nodes else parts._replace(nodes=parts.nodes[:0]) for parts in found.near_the_ends]
    return joined(*(_untested(view, parts, count) for parts in (found.on_walks, *near)))


def _untested(view: View, parts: Parts, most: int | None) -> Untested:
    """The first so many for each term."""
    found = {}
    for term in view.inputs.untested:
        ids = _ids_for(term, parts)
        if len(ids := ids[view.are_untested(term, ids)]):
            found[term] = _distinct(ids)[:most]
    return found


def _distinct(ids: Ids) -> Ids:
    """In the order of their first places."""
    return ids[np.sort(np.unique(ids, return_index=True)[1])]


def _ids_for(term: Term, parts: Parts) -> Ids:
    return parts.nodes if term.entity == "node" else parts.relationships


def _parts_of(walks: Sequence[Walk]) -> Parts:
    nodes, relationships = chain(*(each.nodes for each in walks)), chain(*(each.relationships for each in walks))
    return Parts(np.fromiter(nodes, np.int64), np.fromiter(relationships, np.int64))
