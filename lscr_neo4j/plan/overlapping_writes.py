"""Writes that overlap the fetching of a fragment: which of them bear on it, and when to try no more."""

import numpy as np

from lscr_neo4j.cypher.dependencies import ANYTHING, NODES
from lscr_neo4j.mirror.patching import ids_under, may_alter, overlap
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import BoundQuery
from lscr_neo4j.plan.consistency import FRESH
from lscr_neo4j.plan.fragment import Fragment
from lscr_neo4j.plan.rows import wanted_of
from lscr_neo4j.plan.terms import conditions_of, terms_of
from lscr_neo4j.store.changes import Touch

_MANY_HOPS = 4_000


def is_altered(attempt: Attempt, bound: BoundQuery, fragment: Fragment, touch: Touch) -> bool:
    """Whether these writes may have changed what has been fetched."""
    graph, met, fetched = attempt.reader.state.graph, fragment.met.ids, fragment.fetched
    for term in (term for nodes in fragment.tested.values() for term in terms_of(nodes)):
        if may_alter(attempt.binding.set_of(term), touch, graph, met):
            return True
    keys = {key.name for key in bound.value_keys}
    if any(key.entity == "node" for key in bound.value_keys) and overlap(ids_under({NODES, *keys}, [touch.nodes]), met):
        return True
    conditions = list(map(attempt.binding.set_of, conditions_of(bound.hop_filters)))
    if any(each.reads.radius != 0 and touch.has_any(each.names) for each in conditions):
        return True
    types = bound.query.allowed_types
    names = keys.union(types, *(each.names for each in conditions))
    ends = ids_under(names if types and ANYTHING not in names else None, [touch.ends])
    on_walks = np.array(wanted_of(fragment.guessed).nodes, np.int64)
    return overlap(ends, np.concatenate([fetched[0].ids, fetched[1].ids, on_walks]))


def weigh_another_attempt(attempt: Attempt, fragment: Fragment) -> None:
    """With no log, a reading that is too long to fit between others' writes is not made again and again."""
    state, consistency = attempt.reader.state, attempt.consistency
    if state.version.log is not None or consistency.standing is not FRESH:
        return
    writes, seconds = attempt.context.tracker.writes, attempt.reader.replied_at - state.checked
    writes.note_reading(seconds, was_overlapped=consistency.has_doubts)
    is_telling = attempt.retries.number > 1 or fragment.hop_count > _MANY_HOPS  # a first has planning in it
    if consistency.has_doubts and is_telling and writes.is_hopeless(seconds, attempt.retries.number):
        consistency.is_last_attempt = True
