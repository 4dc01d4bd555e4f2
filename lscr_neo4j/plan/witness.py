"""Walks that are known to hold: searched for on a view, and confirmed against the database.

The search starts on the state that the connection last saw. One round trip then brings both the changes since and
the witness. If changes came, they are applied and the search is made again; a second trip is due only if that
gives another walk. The log vouches for a witness that nothing has touched. Any other tears the attempt. In the last
attempt Neo4j judges its parts: they are laid out as a chain, and the search is asked to get along that chain.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lscr_neo4j.cancelling import OverBudgetError, within_steps
from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.errors import DatabaseError, LimitError, QueryError, UnavailableError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import Listed, Predicate
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import AVOID, SOURCE, STOP_AT, TARGET, BoundQuery, Goal, Role, owners_in
from lscr_neo4j.plan.consistency import RECENT, TORN, UNCHECKED
from lscr_neo4j.plan.fetch import Guess, fetch_walks, guess, refresh_for
from lscr_neo4j.plan.frontiers import wanted_walks
from lscr_neo4j.plan.rows import entities_then, wanted_of
from lscr_neo4j.plan.view import Faults, Search, SearchInputs, View
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import ALWAYS, NEVER
from lscr_neo4j.store import entities
from lscr_neo4j.store.changes import Evidence
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import Entities, Wanted
from lscr_neo4j.store.wants import Judged, judge
from lscr_neo4j.values.parameters import identity

_STEPS_WORTH_REPEATING = 30_000  # while others write, a longer search waits for the changes and is made once


class Confirmed(NamedTuple):
    view: View
    walks: list[Walk]
    entities: Entities


def confirmed_walks(attempt: Attempt, goal: Goal, search: Search) -> Confirmed:
    view, walks, evidence = fresh_walks(attempt, goal, search)
    reader, consistency, faults = attempt.reader, attempt.consistency, Faults()
    if walks and consistency.standing is not TORN:
        with attempt.phase("witness"):
            found, is_as_it_was = entities_then(attempt, wanted_of(walks), evidence)
        if is_as_it_was:
            return Confirmed(view, walks, found)
        # With no log, every write seems to touch the witness. A stale answer stands if its walks still hold.
        if not (consistency.standing is RECENT and reader.state.version.log is None):
            consistency.tear()
    while walks:
        with attempt.phase("witness"):
            now = judge(
                reader.glance, wanted_of(walks), view.bound.wants, attempt.binding.selections, attempt.query.params
            )
        still_valid = [_checked(view.bound, walk, now) for walk in walks]
        if all(still_valid):
            rescored = list(filter(None, still_valid))
            if any(then.score and then.rank != walk.rank for then, walk in zip(walks, rescored, strict=True)):
                consistency.tear()  # others may be better now
            return Confirmed(view, sorted(rescored, key=attrgetter("rank")), now.entities)
        consistency.tear()
        for walk, valid in zip(walks, still_valid, strict=True):
            if valid is None:
                _note_faults(view, walk, now, faults)
        # The same state is searched again without what changed, so writers cannot keep this loop going.
        view = view.without(faults)
        walks = _timed(attempt, search, view) if len(view.sources) and len(view.targets) else []
    return Confirmed(view, [], Entities({}, {}))


def fresh_walks(attempt: Attempt, goal: Goal, search: Search) -> tuple[View, list[Walk], Evidence | None]:
    """The walks on a fresh view, and their entities if the round trip that made it fresh has read them."""
    evidence, search = None, partial(_timed, attempt, search)
    if attempt.ends.need_neo4j:
        refresh_for(attempt, goal)
    if attempt.consistency.standing is UNCHECKED:
        try:
            with within_steps(_STEPS_WORTH_REPEATING if attempt.context.tracker.meets_writes else math.inf):
                guessed = guess(attempt, attempt.bound(), goal, search)
        except (QueryError, LimitError, OverBudgetError):  # an error too must be about the graph as it is now
            guessed = None
        if guessed is not None:
            stands, evidence = _confirm(attempt, guessed)
            if stands:
                return guessed.view, guessed.walks, evidence
        refresh_for(attempt, goal)
    view, walks = fetch_walks(attempt, attempt.bound(), goal, search)
    fragment = attempt.explored
    if view.is_whole or fragment is None or fragment.evidence is None:
        return view, walks, evidence
    return view, _preferring(fragment.guessed, walks, view, goal), fragment.evidence


def _preferring(guessed: list[Walk], walks: list[Walk], view: View, goal: Goal) -> list[Walk]:
    """Of walks that tie, take those whose entities have been read already."""
    nodes, relationships = map(IdSet, wanted_of(guessed))
    if not guessed or relationships.holds(wanted_of(walks).relationships).all():
        return walks
    graph = view.graph.among(nodes.ids, relationships.ids)
    others = wanted_walks(View.of(view.bound, replace(view.inputs, graph=graph)), goal)
    return others if [walk.rank for walk in others] == [walk.rank for walk in walks] else walks


def _confirm(attempt: Attempt, guessed: Guess) -> tuple[bool, Evidence | None]:
    """One statement makes the attempt fresh, reads the walks' entities, and tests the candidates on them."""
    _, walks, batch, hope = guessed
    try:
        with attempt.phase("witness" if walks else "resolve"):
            is_same, evidence, _ = attempt.catch_up(wanted_of(walks), batch)
    except DatabaseError as error:
        if isinstance(error, UnavailableError) or not batch:
            raise
        attempt.retries.candidates.are_of_use = False  # only the whole set shows whether that is the answer
        return False, None
    return is_same and (hope is None or hope.is_borne_out(batch)), evidence


def read_entities(attempt: Attempt, wanted: Wanted) -> Entities:
    """All that a search named. In a torn attempt they are as they are now, and any that has gone is left out."""
    with attempt.phase("witness"):
        found, is_as_it_was = entities_then(attempt, wanted)
    if not is_as_it_was:
        attempt.consistency.tear()
    return found


def still_holds(selections: Mapping[Role, Selection], bound: BoundQuery, walk: Walk, then: Entities, row: Row) -> bool:
    """Whether the walk is still valid, and nothing in it has been edited."""
    wanted = wanted_of([walk])
    now = judge(row, wanted, bound.wants, selections, bound.query.params)
    return _checked(bound, walk, now) is not None and _content(now.entities, wanted) == _content(then, wanted)


def are_unchanged(then: Entities, row: Row) -> bool:
    wanted = Wanted(list(then.nodes), list(then.relationships))
    now = entities.read_entities(row, wanted)
    return now.are_all(wanted) and _content(now, wanted) == _content(then, wanted)


def _timed(attempt: Attempt, search: Search, view: View) -> list[Walk]:
    with attempt.phase("search"):
        return search(view)


def _content(found: Entities, wanted: Wanted) -> object:
    nodes = [found.nodes[number] for number in wanted.nodes]
    relationships = [found.relationships[number] for number in wanted.relationships]
    return (
        [(node.element_id, node.labels, identity(sorted(node.items()))) for node in nodes],
        [(each.element_id, each.type, identity(sorted(each.items()))) for each in relationships],
    )


def _checked(bound: BoundQuery, walk: Walk, now: Judged) -> Walk | None:
    """The walk, with the waypoints and the score that it now has, or None if it is no longer valid."""
    nodes, hops = walk.nodes, walk.relationships
    ends = (SOURCE, nodes[0]), (TARGET, nodes[-1])
    if any(node not in now.entities.nodes for node in nodes) or any(node not in now.members[end] for end, node in ends):
        return None
    if any(number not in now.entities.relationships for number in hops):
        return None
    along = replace(bound.with_options(simple=False), sources=IdSet([0]), targets=IdSet([len(hops)]))
    found = View.of(along, _chain(bound, walk, now)).best().walk
    return found and found._replace(nodes=nodes, relationships=hops, forward=walk.forward)


def _chain(bound: BoundQuery, walk: Walk, now: Judged) -> SearchInputs:
    hops, hop_filters = range(len(walk.relationships)), range(len(bound.hop_filters))
    sets: dict[Hashable, IdSet] = {
        hop_filter: IdSet([hop for hop in hops if _passes_now(walk, hop, hop_filter, now)])
        for hop_filter in hop_filters
    }
    ends = bound.are_ends(walk.nodes)
    node_tests: dict[Role, Predicate] = {}
    for role in bound.node_sets:
        counts = ~ends | (bound.query.via_endpoints or not role.is_waypoint)
        sets[role] = IdSet([at for at, node in enumerate(walk.nodes) if node in now.members[role] and counts[at]])
        node_tests[role] = Listed(role)
    owners = {key: owners_in(walk, key) for key in bound.value_keys}
    columns = {key: now.column(key, ids, range(len(ids))) for key, ids in owners.items()}
    types = [now.entities.relationships[number].type for number in walk.relationships]
    names = tuple(dict.fromkeys(types))
    table = np.array([[hop, hop + 1, names.index(types[hop]), hop] for hop in hops], np.int64).reshape(-1, 4).T
    numbers = np.array([[[hop_filter], [NEVER]] for hop_filter in hop_filters], np.int32).repeat(len(names), axis=2)
    return SearchInputs(
        Snapshot.of_fragment(table, names), numbers, tuple(map(Listed, hop_filters)), node_tests, sets, columns
    )


def _note_faults(view: View, walk: Walk, now: Judged, faults: Faults) -> None:
    """Add what has changed for the worse in a walk that is no longer valid. Something is always added."""
    before, nodes = len(faults), walk.nodes
    for node in nodes:
        if node not in now.entities.nodes or node in now.members.get(AVOID, ()):
            faults.joined.setdefault(AVOID, []).append(node)
    for node in set(nodes[1:-1]) & now.members.get(STOP_AT, set()):
        faults.joined.setdefault(STOP_AT, []).append(node)
    relied_on = {SOURCE: nodes[:1], TARGET: nodes[-1:]}
    for role, test in view.test_of.items():
        if role.is_waypoint:
            relied_on[role] = np.array(nodes)[view.tests.holds(test, nodes)].tolist()
    for role, members in relied_on.items():
        for node in set(members) - now.members[role]:
            faults.left.setdefault(role, []).append(node)
    hop_filters = range(len(view.bound.hop_filters))
    for hop, number in enumerate(walk.relationships):
        if any(
            _passed(view, walk, hop, hop_filter) and not _passes_now(walk, hop, hop_filter, now)
            for hop_filter in hop_filters
        ):
            faults.relationships.append(number)
    if len(faults) == before:
        _note_changed_values(view, walk, now, faults)
    if len(faults) == before:
        faults.relationships += walk.relationships
        faults.left.setdefault(SOURCE, []).extend([] if walk.relationships else nodes)


def _note_changed_values(view: View, walk: Walk, now: Judged, faults: Faults) -> None:
    for key in view.bound.value_keys:
        ids = owners_in(walk, key)
        is_same = np.all(np.array(now.column(key, ids, ids).moments(ids)) == view.inputs.columns[key].moments(ids), 0)
        changed = np.array(ids, np.int64)[~is_same].tolist()
        (faults.joined.setdefault(AVOID, []) if key.entity == "node" else faults.relationships).extend(changed)


def _passed(view: View, walk: Walk, hop: int, hop_filter: int) -> bool:
    number = walk.relationships[hop]
    code = view.graph.type_names.index(view.graph.type_of(number, walk.nodes[hop]))
    test = int(view.inputs.hop_filters[hop_filter, 0 if walk.forward[hop] else 1, code])
    return test == ALWAYS or (test != NEVER and bool(view.tests.holds(test, [number])[0]))


def _passes_now(walk: Walk, hop: int, hop_filter: int, now: Judged) -> bool:
    number = walk.relationships[hop]
    relationship = now.entities.relationships.get(number)
    if relationship is None or number not in now.passes:
        return False
    here, there = (now.entities.nodes.get(node) for node in walk.nodes[hop : hop + 2])
    along, against = now.passes[number]
    return (relationship.nodes == (here, there) and along[hop_filter]) or (
        relationship.nodes == (there, here) and against[hop_filter]
    )
