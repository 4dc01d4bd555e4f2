"""A witness is checked against the database before it is returned, and again before it is annotated."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.arena import Arena
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store.witness import Witness


@dataclass
class Faults:
    """Parts of a walk that changed during the query. No walk that existed throughout can need them."""

    relationships: list[int] = field(default_factory=list)
    barred: list[int] = field(default_factory=list)  # nodes that are gone, or are now to be avoided
    lapsed: dict[str, list[int]] = field(default_factory=dict)  # nodes that left the set of some role

    def __bool__(self) -> bool:
        return bool(self.relationships or self.barred or self.lapsed)

    def removed_from(self, question: Question, arena: Arena) -> tuple[Question, Arena]:
        def without(role: str, nodes: IdSet) -> IdSet:
            return nodes.without(self.lapsed.get(role, []))

        graph = arena.graph.changed(self.relationships, [])
        assert graph is not None
        waypoints = tuple(without(f"via{at}", nodes) for at, nodes in enumerate(arena.waypoints))
        return (
            replace(
                question,
                sources=without("source", question.sources),
                targets=without("target", question.targets),
            ),
            replace(arena, graph=graph, avoid=arena.avoid.plus(self.barred), waypoints=waypoints),
        )


def serving(walk: Walk, question: Question, arena: Arena) -> list[list[int]]:
    """For each waypoint set, the steps of the walk that are in it: all if there is one set, else the first."""
    ends = question.sources.holds(walk.nodes) | question.targets.holds(walk.nodes)
    steps, start = [], 0
    for nodes in arena.waypoints:
        found = (nodes.holds(walk.nodes) & (question.query.via_endpoints | ~ends)).nonzero()[0]
        later = found[found >= start].tolist()
        start = later[0]
        steps.append(later if len(arena.waypoints) == 1 else later[:1])
    return steps


def find_faults(
    walk: Walk, steps: list[list[int]], witness: Witness, query: Query, instants: Mapping[int, object]
) -> Faults:
    """`steps` are those that served as waypoints, and `instants` the times that the search went by."""
    faults = Faults(
        [number for number, found in zip(walk.relationships, witness.relationships, strict=True) if found is None],
        [number for number, found in zip(walk.nodes, witness.nodes, strict=True) if found is None],
    )
    if not witness.members:
        return faults
    faults.barred += witness.members.get("avoid", ())
    relied_on = {"source": [0], "target": [-1]} | {f"via{at}": each for at, each in enumerate(steps)}
    for role, each in relied_on.items():
        lapsed = [walk.nodes[step] for step in each if walk.nodes[step] not in witness.members[role]]
        if lapsed:
            faults.lapsed[role] = lapsed
    if query.ordered_by:
        now = witness.instants
        faults.relationships += [number for number in walk.relationships if number not in now]
        for hops in pairwise(number for number in walk.relationships if number in now):
            earlier, later = now[hops[0]], now[hops[1]]
            if not (earlier <= later if query.allow_ties else earlier < later):
                faults.relationships += [number for number in hops if now[number] != instants[number]] or hops
    return faults
