"""All the nodes of one of a question's node sets, which a search itself never needs to list."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lscr_neo4j.cypher.selector import Selector
from lscr_neo4j.graph.adjacency import MOST_ROWS
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import Listed, columns_of, leaves_of
from lscr_neo4j.mirror.lookups import Lookup
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.binding import read_members
from lscr_neo4j.plan.bound import Role
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.plan.sets import nodes_matching
from lscr_neo4j.plan.view import View
from lscr_neo4j.store.filters import matches_something


def members(attempt: Attempt, view: View, role: Role) -> IdSet:
    nodes, test = view.bound.node_sets[role], view.test_of[role]
    if isinstance(nodes, IdSet):
        return nodes
    if _can_be_scanned(view, test):
        return _joined([ids[view.tests.holds(test, ids)] for ids in _ids_to_scan(view, test)])
    return read_members(attempt.reader, nodes)


def has_members(attempt: Attempt, view: View, role: Role) -> bool:
    """This stops at the first."""
    nodes, test = view.bound.node_sets[role], view.test_of[role]
    if isinstance(nodes, IdSet):
        return bool(nodes)
    if _can_be_scanned(view, test):
        return any(view.tests.first(test, ids) >= 0 for ids in _ids_to_scan(view, test))
    if not view.is_whole and view.inputs.sets.get(role):
        return True
    return any(_matches_something(attempt.reader, selector) for selector in nodes.selectors)


def is_known_to_be_empty(view: View, role: Role) -> bool:
    """As far as that is quick to tell, and with no round trip."""
    if not view.is_whole:
        return role in view.inputs.listed_whole and not view.inputs.sets[role]
    candidates = view.tests.candidates(view.test_of[role])
    return candidates is not None and view.tests.first(view.test_of[role], candidates) < 0


def _can_be_scanned(view: View, test: int) -> bool:
    """Not if a node with no label and no property would pass, since no column lists those."""
    return view.is_whole and not view.tests.holds(test, [MOST_ROWS + 1])[0]


def _ids_to_scan(view: View, test: int) -> Iterator[Ids]:
    candidates, predicate = view.tests.candidates(test), view.tests.predicates[test]
    if candidates is not None:
        yield candidates
        return
    yield from (view.inputs.sets[leaf.key].ids for leaf in leaves_of(predicate) if isinstance(leaf, Listed))
    yield from (view.inputs.columns[key].ids() for key in columns_of(predicate))


def _matches_something(reader: Reader, selector: Selector) -> bool:
    whole = nodes_matching(reader.context, selector)
    known = reader.cached(whole)
    if known is not None:
        return bool(known)
    read = partial(matches_something, selector=selector)
    return reader.value(Lookup(("any", whole.key), whole.names, read, is_kept=whole.is_kept, is_advice=True))


def _joined(parts: list[Ids]) -> IdSet:
    return IdSet(np.concatenate(parts) if parts else ())
