"""All the nodes of one of a question's node sets, which a search itself never needs to list."""

from collections.abc import Iterator

import numpy as np

from lscr_neo4j.graph.adjacency import MOST_ROWS
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import Listed, columns_of, leaves_of
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.lookups import Lookup
from lscr_neo4j.mirror.terms import NodeTerm
from lscr_neo4j.mirror.view import View
from lscr_neo4j.query.names import OWN_LABEL


def members(inquiry: Inquiry, view: View, role: str) -> IdSet:
    nodes, test = view.question.node_sets[role], view.test_of[role]
    if isinstance(nodes, IdSet):
        return nodes
    if _can_be_scanned(view, test):
        return _joined([ids[view.tests.holds(test, ids)] for ids in _ids_to_scan(view, test)])
    return inquiry.members(nodes)


def has_members(inquiry: Inquiry, view: View, role: str) -> bool:
    """This stops at the first."""
    nodes, test = view.question.node_sets[role], view.test_of[role]
    if isinstance(nodes, IdSet):
        return bool(nodes)
    if _can_be_scanned(view, test):
        return any(view.tests.first(test, ids) >= 0 for ids in _ids_to_scan(view, test))
    if not view.is_whole and view.material.sets.get(role):
        return True
    return any(_matches_something(inquiry, term) for term in inquiry.terms_of(nodes))


def is_known_to_be_empty(view: View, role: str) -> bool:
    """As far as that is quick to tell, and with no round trip."""
    if not view.is_whole:
        return role in view.material.listed_whole and not view.material.sets[role]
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
    yield from (view.material.sets[leaf.key].ids for leaf in leaves_of(predicate) if isinstance(leaf, Listed))
    yield from (view.material.columns[key].ids() for key in columns_of(predicate))


def _matches_something(inquiry: Inquiry, term: NodeTerm) -> bool:
    reading, selector, whole = inquiry.reading, term.selector, term.whole
    known = reading.cached(whole)
    if known is not None:
        return bool(known)
    text = f"RETURN EXISTS {{ {selector.clauses}\nWITH x WHERE NOT x:{OWN_LABEL} RETURN x }}"
    lookup = Lookup(
        ("any", whole.key),
        whole.names,
        lambda row: row(text, selector.params)[0],
        is_kept=whole.is_kept,
        is_advice=True,
    )
    return bool(reading.value(lookup))


def _joined(parts: list[Ids]) -> IdSet:
    return IdSet(np.concatenate(parts) if parts else ())
