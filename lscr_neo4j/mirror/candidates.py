"""For when writers tear every reading of a whole set: have Neo4j test only the candidates, which is soon done.

The copy is searched hopefully, with what is untested counting in a walk's favour. The candidates are all that lies on
such walks, up to the length of the last one wanted. Once none of them is untested, those walks are the true ones.
"""

from collections.abc import Hashable

import numpy as np

from lscr_neo4j.errors import DatabaseError, LimitError, UnavailableError
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.limits import check_limit
from lscr_neo4j.mirror.attempts import Candidates
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.mirror.needs import Needs, Tested
from lscr_neo4j.mirror.question import Goal
from lscr_neo4j.mirror.view import View
from lscr_neo4j.search.auto.region import find_region
from lscr_neo4j.search.auto.routes import best_walks
from lscr_neo4j.search.auto.sweeps import explored
from lscr_neo4j.store.database import Row

_MOST_CANDIDATES = 20_000


def view_of_candidates(inquiry: Inquiry, needs: Needs, goal: Goal) -> View | None:
    """A view that holds the answer. None if the candidates are too many, or Neo4j fails on one of them."""
    question, reading, candidates = needs.question, inquiry.reading, inquiry.attempts.candidates
    lookups = [lookup for _, lookup in needs.lacking_sets()]
    candidates.add("node", np.append(question.sources.ids, question.targets.ids))

    def finds_more(tested: dict[Hashable, Tested]) -> bool:
        nodes, relationships = _on_walks(View.of(question, needs.material(tested, hopeful=True)), goal)
        added = {"node": candidates.add("node", nodes), "relationship": candidates.add("relationship", relationships)}
        check_limit(sum(map(len, candidates.ids.values())), _MOST_CANDIDATES, "candidates")
        return any(added[lookup.entity] for lookup in lookups)

    try:
        while True:
            tested = {each.key: _test(each, candidates, reading.among(each, candidates.of(each))) for each in lookups}
            inquiry.settle()
            if not finds_more(tested):
                return View.of(question, needs.material(tested))
            # These tests only lead to the candidates, so writes meanwhile do no harm.
            while finds_more({each.key: _test(each, candidates, reading.glance) for each in lookups}):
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
        ways = [way for way, passage in enumerate(view.question.allowed) if not passage.is_closed]
        hops = [graph.incident(nodes, incoming=bool(way)) for way in ways]
        return (
            np.concatenate([nodes, *(each.neighbours for each in hops)]),
            np.concatenate([nodes[:0], *(each.ids for each in hops)]),
        )
    if goal.walks and len(walks := best_walks(graph, rules, *ends, goal.walks)) == goal.walks:
        rules = rules.but(max_hops=len(walks[-1].relationships))
    region = find_region(graph, rules.but(via_endpoints=True), *ends, hops=True, most=_MOST_CANDIDATES)
    return region.nodes, region.relationships
