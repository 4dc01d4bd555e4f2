"""All the nodes of one of a question's node sets, which a search itself never needs to list."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lscr_neo4j.cancelling import OverBudgetError, current_scope, within_seconds
from lscr_neo4j.cypher.selector import Selector
from lscr_neo4j.graph.adjacency import MOST_ROWS
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import Listed, columns_of, degrees_of, leaves_of
from lscr_neo4j.mirror.lookups import Lookup
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.binding import read_members
from lscr_neo4j.plan.bound import Role
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.plan.sets import nodes_matching
from lscr_neo4j.plan.terms import terms_of
from lscr_neo4j.plan.view import View
from lscr_neo4j.store.filters import matches_something

_QUICK_TO_TEST = 4_096  # nodes, however many hops the test reads
_ADVICE_SECONDS, _FIRST_ADVICE_SECONDS = 0.05, 0.5  # the first time, Neo4j must plan the statement too
_PAUSE_IF_SLOW = 100  # questions


def members(attempt: Attempt, view: View, role: Role) -> IdSet:
    nodes, test = view.bound.node_sets[role], view.test_of[role]
    if isinstance(nodes, IdSet):
        return nodes
    if not view.hopes_for(role) and _can_be_scanned(view, test):
        return _joined([ids[view.tests.holds(test, ids)] for ids in _ids_to_scan(view, test)])
    return read_members(attempt.reader, nodes)


def has_members(attempt: Attempt, view: View, role: Role) -> bool:
    """This stops at the first. It is also true if the set was too costly to read, and Neo4j cannot soon tell."""
    nodes, test = view.bound.node_sets[role], view.test_of[role]
    if isinstance(nodes, IdSet):
        return bool(nodes)
    if view.hopes_for(role):
        known = [view.inputs.sets[term].ids for term in terms_of(nodes) if term in view.inputs.sets]
        if any(view.tests.first(test, ids) >= 0 for ids in known):
            return True
        return any(_may_match_something(attempt.reader, selector) for selector in nodes.selectors)
    if _can_be_scanned(view, test):
        if view.tests.graph and view.tests.first(test, _some_of(view, test)) >= 0:
            return True
        return any(view.tests.first(test, ids) >= 0 for ids in _ids_to_scan(view, test))
    if not view.is_whole and view.inputs.sets.get(role):
        return True
    return any(_matches_something(attempt.reader, selector) for selector in nodes.selectors)


def is_known_to_be_empty(view: View, role: Role) -> bool:
    """Of waypoints, as far as that is quick to tell, and with no round trip."""
    if not view.is_whole:
        return role in view.inputs.listed_whole and not view.inputs.sets[role]
    tests, test = view.tests, view.test_of[role]
    candidates = tests.candidates(test)
    if candidates is None or (degrees_of(tests.predicates[test]) and len(candidates) > _QUICK_TO_TEST):
        return False
    return tests.first(test, candidates) < 0


def _can_be_scanned(view: View, test: int) -> bool:
    """Not if a node with no label, property or relationship would pass, since no part of the copy lists those."""
    return view.is_whole and not view.tests.holds(test, [MOST_ROWS + 1])[0]


def _some_of(view: View, test: int) -> Ids:
    candidates = view.tests.candidates(test)
    return np.arange(min(view.graph.node_count, _QUICK_TO_TEST)) if candidates is None else candidates[:_QUICK_TO_TEST]


def _ids_to_scan(view: View, test: int) -> Iterator[Ids]:
    tests, predicate = view.tests, view.tests.predicates[test]
    while degrees_of(predicate) and tests.price_of_listing <= _scanned(view, test):
        current_scope().spend(int(tests.price_of_listing))
        tests.list_more()
    if (candidates := tests.candidates(test)) is not None:
        yield candidates
        return
    yield from (view.inputs.sets[leaf.key].ids for leaf in leaves_of(predicate) if isinstance(leaf, Listed))
    yield from (view.inputs.columns[key].ids() for key in columns_of(predicate) if key.entity == "node")
    if degrees_of(predicate):
        yield np.arange(view.graph.node_count)


def _scanned(view: View, test: int) -> int:
    candidates = view.tests.candidates(test)
    return view.graph.node_count if candidates is None else len(candidates)


def _may_match_something(reader: Reader, selector: Selector) -> bool:
    pauses = reader.context.advice_pauses
    pause = pauses.get(selector.clauses)
    pauses.put(selector.clauses, pause - 1 if pause else 0)
    try:
        seconds = _FIRST_ADVICE_SECONDS if pause is None else _ADVICE_SECONDS
        return bool(pause) or within_seconds(seconds, partial(_matches_something, reader, selector))
    except OverBudgetError:
        pauses.put(selector.clauses, _PAUSE_IF_SLOW)
        return True


def _matches_something(reader: Reader, selector: Selector) -> bool:
    whole = nodes_matching(reader.context, selector)
    known = reader.cached(whole)
    if known is not None:
        return bool(known)
    read = partial(matches_something, selector=selector)
    return reader.value(Lookup(("any", whole.key), whole.names, read, is_kept=whole.is_kept, is_advice=True))


def _joined(parts: list[Ids]) -> IdSet:
    return IdSet(np.concatenate(parts) if parts else ())
