"""Whether a walk still is a valid one, by Neo4j's own judgement of its parts; and if not, what has changed.

The walk is laid out as a chain, with a node for each step, and the search is asked to get along that chain.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from lscr_neo4j.graph.column import Column
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import Listed, Predicate
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.mirror.view import Faults, Material, View
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.rules import ALWAYS, NEVER
from lscr_neo4j.store.columns import cells_of
from lscr_neo4j.store.witness import Judged


def checked(question: Question, walk: Walk, now: Judged) -> Walk | None:
    """The walk, with the steps that now serve as its waypoints, or None if it is no longer valid."""
    nodes, hops = walk.nodes, walk.relationships
    ends = ("source", nodes[0]), ("target", nodes[-1])
    if any(node not in now.entities.nodes for node in nodes) or any(node not in now.members[end] for end, node in ends):
        return None
    along = replace(question.with_options(simple=False), sources=IdSet([0]), targets=IdSet([len(hops)]))
    chain = View.of(along, _chain(question, walk, now))
    found = shortest_walk(chain.graph, chain.rules, chain.sources, chain.targets).walk
    return found and walk._replace(waypoint_steps=found.waypoint_steps, waypoint_hops=found.waypoint_hops)


def _chain(question: Question, walk: Walk, now: Judged) -> Material:
    hops, gates = range(len(walk.relationships)), range(len(question.gates))
    sets: dict[Hashable, IdSet] = {
        gate: IdSet([hop for hop in hops if _passes_now(walk, hop, gate, now)]) for gate in gates
    }
    ends = question.sources.holds(walk.nodes) | question.targets.holds(walk.nodes)
    node_tests: dict[str, Predicate] = {}
    for role in question.node_sets:
        counts = ~ends | (question.query.via_endpoints or not role.startswith("via"))
        sets[role] = IdSet([at for at, node in enumerate(walk.nodes) if node in now.members[role] and counts[at]])
        node_tests[role] = Listed(role)
    columns = {}
    for at, key in enumerate(question.event_keys):
        events = [(step, each) for step, each in enumerate(question.events_of(walk)) if each in now.values]
        columns[key] = Column.of([cells_of([step for step, _ in events], [now.values[each][at] for _, each in events])])
    table = np.array([[hop, hop + 1, 0, hop] for hop in hops], np.int64).reshape(-1, 4).T
    numbers = np.array([[[gate], [NEVER]] for gate in gates], np.int32)
    return Material(
        Snapshot.of_fragment(table, ("hop",)), numbers, tuple(map(Listed, gates)), node_tests, sets, columns
    )


def note_faults(view: View, walk: Walk, now: Judged, faults: Faults) -> None:
    """Add what has changed for the worse in a walk that is no longer valid. Something is always added."""
    before, nodes = len(faults), walk.nodes
    for node in nodes:
        if node not in now.entities.nodes or node in now.members.get("avoid", ()):
            faults.joined.setdefault("avoid", []).append(node)
    for node in set(nodes[1:-1]) & now.members.get("stop_at", set()):
        faults.joined.setdefault("stop_at", []).append(node)
    relied_on = {"source": nodes[:1], "target": nodes[-1:]}
    for role, test in view.test_of.items():
        if role.startswith("via"):
            relied_on[role] = np.array(nodes)[view.tests.holds(test, nodes)].tolist()
    for role, members in relied_on.items():
        for node in set(members) - now.members[role]:
            faults.left.setdefault(role, []).append(node)
    gates = range(len(view.question.gates))
    for hop, number in enumerate(walk.relationships):
        if any(_passed(view, walk, hop, gate) and not _passes_now(walk, hop, gate, now) for gate in gates):
            faults.relationships.append(number)
    if len(faults) == before:
        _note_changed_events(view, walk, now, faults)
    if len(faults) == before:
        faults.relationships += walk.relationships
        faults.left.setdefault("source", []).extend([] if walk.relationships else nodes)


def _note_changed_events(view: View, walk: Walk, now: Judged, faults: Faults) -> None:
    events = [each for each in view.question.events_of(walk) if each in now.values]
    for at, key in enumerate(view.question.event_keys):
        column = Column.of([cells_of(events, [now.values[each][at] for each in events])])
        is_same = np.all(np.array(column.moments(events)) == np.array(view.material.columns[key].moments(events)), 0)
        changed = np.array(events, np.int64)[~is_same].tolist()
        (faults.joined.setdefault("avoid", []) if key.entity == "node" else faults.relationships).extend(changed)


def _passed(view: View, walk: Walk, hop: int, gate: int) -> bool:
    number = walk.relationships[hop]
    code = view.graph.type_names.index(view.graph.type_of(number, walk.nodes[hop]))
    test = int(view.material.gates[gate, 0 if walk.forward[hop] else 1, code])
    return test == ALWAYS or (test != NEVER and bool(view.tests.holds(test, [number])[0]))


def _passes_now(walk: Walk, hop: int, gate: int, now: Judged) -> bool:
    number = walk.relationships[hop]
    relationship = now.entities.relationships.get(number)
    if relationship is None or number not in now.passes:
        return False
    here, there = (now.entities.nodes.get(node) for node in walk.nodes[hop : hop + 2])
    along, against = now.passes[number]
    return (relationship.nodes == (here, there) and along[gate]) or (
        relationship.nodes == (there, here) and against[gate]
    )
