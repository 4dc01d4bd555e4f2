"""For when writers tear every reading of a whole set: have Neo4j test only the candidates, which is soon done.

The copy is searched hopefully, with what is untested counting in a walk's favour. The candidates are all that lies on
such walks, up to the length of the last one wanted. Once none of them is untested, those walks are the true ones.
"""

import time
from collections.abc import Mapping

import numpy as np

from lscr_neo4j.errors import DatabaseError, LimitError, UnavailableError
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.limits import check_limit
from lscr_neo4j.mirror.costs import CHEAP_SECONDS
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.plan.at_hand import Tested, inputs_of, lack_of, plan_of
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import BoundQuery, Goal
from lscr_neo4j.plan.consistency import PINNED
from lscr_neo4j.plan.plan import Plan
from lscr_neo4j.plan.retries import Candidates
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.plan.view import View
from lscr_neo4j.search.walks.all_walks import best_walks
from lscr_neo4j.search.walks.one_end import explored
from lscr_neo4j.search.walks.region import find_region
from lscr_neo4j.store.database import Row

_MOST_CANDIDATES = 20_000
_PATCHING_ATTEMPTS, _FEW_SUSPECTS = 3, 2_000  # so long, a torn set is mended near the writes if that is quick


def by_candidates(attempt: Attempt, bound: BoundQuery, goal: Goal) -> View | None:
    """A view for which only the candidates were tested, if it is that way's turn.

    Once writers have torn an attempt, it gets as much time as the usual ways have had. Its first try is not counted,
    since that plans its statements and may compile its search.
    """
    reader, retries = attempt.reader, attempt.retries
    if retries.number == 1 or retries.is_last or attempt.consistency.standing is PINNED:
        return None
    if reader.state.version.log is None or bound.query.algorithm != "auto" or not retries.candidates.are_of_use:
        return None
    plan = plan_of(attempt, bound)
    parts, sets = lack_of(attempt, plan)
    if parts or not sets or sum(retries.seconds_on_candidates[1:]) + CHEAP_SECONDS > retries.seconds_on_sets:
        return None
    suspects = map(reader.suspects, sets.values())
    if retries.number <= _PATCHING_ATTEMPTS and all(ids is not None and len(ids) <= _FEW_SUSPECTS for ids in suspects):
        return None
    began = time.perf_counter()
    try:
        with attempt.phase("match"):
            return view_of_candidates(attempt, bound, plan, sets, goal)
    finally:
        retries.seconds_on_candidates.append(time.perf_counter() - began)


def view_of_candidates(
    attempt: Attempt, bound: BoundQuery, plan: Plan, sets: Mapping[Term, SetLookup], goal: Goal
) -> View | None:
    """A view that holds the answer. None if the candidates are too many, or Neo4j fails on one of them."""
    reader, candidates = attempt.reader, attempt.retries.candidates
    candidates.add("node", np.append(bound.sources.ids, bound.targets.ids))

    def finds_more(tested: dict[Term, Tested]) -> bool:
        nodes, relationships = _on_walks(View.of(bound, inputs_of(attempt, bound, plan, tested, hopeful=True)), goal)
        added = {"node": candidates.add("node", nodes), "relationship": candidates.add("relationship", relationships)}
        check_limit(sum(map(len, candidates.ids.values())), _MOST_CANDIDATES, "candidates")
        return any(added[term.entity] for term in sets)

    try:
        while True:
            tested = {
                term: _test(each, candidates, reader.among(each, candidates.of(each))) for term, each in sets.items()
            }
            attempt.settle()
            if not finds_more(tested):
                return View.of(bound, inputs_of(attempt, bound, plan, tested))
            # These tests only lead to the candidates, so writes meanwhile do no harm.
            while finds_more({term: _test(each, candidates, reader.glance) for term, each in sets.items()}):
                pass
    except UnavailableError:
        raise
    except (LimitError, DatabaseError):
        candidates.are_of_use = False
        return None


def _test(lookup: SetLookup, candidates: Candidates, row: Row) -> Tested:
    ids = candidates.of(lookup)
    if not len(ids):
        return Tested(IdSet(), IdSet())
    return Tested(IdSet(ids), IdSet(lookup.among(row, ids.tolist())) if lookup.among else lookup.read(row))


def _on_walks(view: View, goal: Goal) -> tuple[Ids, Ids]:
    """The nodes and the relationships on the walks that the goal is about, and maybe others."""
    graph, rules, ends = view.graph, view.rules, (view.sources, view.targets)
    if not goal.has_targets:
        nodes = explored(graph, rules, *ends, backward=False)[0]
        check_limit(len(nodes), _MOST_CANDIDATES, "candidates")
        ways = [way for way, one_way in enumerate(view.bound.allowed) if not one_way.is_closed]
        hops = [graph.incident(nodes, incoming=bool(way)) for way in ways]
        return (
            np.concatenate([nodes, *(each.neighbours for each in hops)]),
            np.concatenate([nodes[:0], *(each.ids for each in hops)]),
        )
    if goal.walks and len(walks := best_walks(graph, rules, *ends, goal.walks)) == goal.walks:
        rules = rules.but(max_hops=len(walks[-1].relationships))
    region = find_region(graph, rules.but(via_endpoints=True), *ends, hops=True, most=_MOST_CANDIDATES)
    return region.nodes, region.relationships
