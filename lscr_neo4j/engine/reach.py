"""One question, from its options to its answer."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from lscr_neo4j.engine import why_not
from lscr_neo4j.mirror.arena import Arena
from lscr_neo4j.mirror.checking import Faults, find_faults, serving
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.gathering import gather
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.mirror.reading import Reading, attempts
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.results.answer import Answer, Asked, Stats
from lscr_neo4j.search.auto.pairs import shortest_walk
from lscr_neo4j.search.outcome import Outcome
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.witness import Witness, read_witness


class _Found(NamedTuple):
    question: Question
    arena: Arena
    outcome: Outcome
    witness: Witness | None = None
    waypoint_steps: tuple[int, ...] = ()
    still_holds: Callable[[Row], bool] | None = None


def reach(context: Context, source: NodeSet, target: NodeSet, query: Query) -> Answer:
    asked_at = datetime.now(UTC)
    found, reading = attempts(context, query, {"source": source, "target": target}, _find)
    stats = Stats(
        algorithm=query.algorithm,
        visited=found.outcome.visited,
        way="copy" if found.arena.is_whole else "database",
        age=reading.age,
        round_trips=reading.round_trips,
        seconds=dict(reading.seconds),
    )
    asked = Asked(source, target, query, asked_at)
    if found.witness is None:
        brief = why_not.at_a_glance(reading, found.question, found.outcome.dead_end if found.arena.is_whole else None)
        explain = partial(why_not.explain, reading, found.question, brief)
        return Answer(asked, stats, reading.warnings, brief=brief, explain=explain)
    nodes: Any = found.witness.nodes
    relationships: Any = found.witness.relationships
    return Answer(asked, stats, reading.warnings, nodes, relationships, found.waypoint_steps, found.still_holds)


def _find(reading: Reading) -> _Found:
    question = reading.question()
    search = _searcher(reading, question)
    arena = gather(reading, question, "one walk")
    ruled_out: list[Faults] = []
    while True:
        with reading.phase("search"):
            outcome = search(question, arena)
        if arena.rim and not arena.settles(outcome.walk, question.query):  # the walk that ended the exploring is gone
            arena = arena.rim.widen() or gather(reading, question, "one walk", whole=True)
            for faults in ruled_out:
                question, arena = faults.removed_from(question, arena)
            continue
        if outcome.walk is None:
            return _Found(question, arena, outcome)
        walk, query, selections = outcome.walk, question.query, reading.selections
        steps = serving(walk, question, arena)
        instants = {each: arena.moments.instant_of(each) for each in walk.relationships} if arena.moments else {}
        with reading.phase("witness"):
            # While nothing is committed, what the search went by still holds and need not be tested again.
            tested = reading.busy or reading.moved
            witness = read_witness(reading.row, walk, query, selections if tested else None)
            if reading.moved and not tested:
                witness = read_witness(reading.row, walk, query, selections)
        faults = find_faults(walk, steps, witness, query, instants)
        if not faults:
            reading.torn = False
            check = partial(_still_holds, walk, steps, query, selections, instants, witness)
            return _Found(question, arena, outcome, witness, tuple(step for each in steps for step in each), check)
        # The same state is searched again without what changed, so writers cannot keep this loop going.
        reading.torn = True
        ruled_out.append(faults)
        question, arena = faults.removed_from(question, arena)
        if reading.stale or not (len(question.sources) and len(question.targets)):
            return _Found(question, arena, Outcome(None, outcome.visited))


def _searcher(reading: Reading, question: Question) -> Callable[[Question, Arena], Outcome]:
    if question.query.algorithm == "auto":
        return lambda asked, arena: shortest_walk(
            arena.graph, arena.rules(asked.query), asked.sources.ids, asked.targets.ids
        )
    from lscr_neo4j.engine.paper import paper_searcher

    return paper_searcher(reading, question)


def _still_holds(walk: Any, steps: Any, query: Query, selections: Any, instants: Any, then: Witness, row: Row) -> bool:
    now = read_witness(row, walk, query, selections)
    if find_faults(walk, steps, now, query, instants):
        return False

    def content(witness: Witness) -> str:
        entities: list[Any] = [*witness.nodes, *witness.relationships]
        names = [each.type if hasattr(each, "type") else sorted(each.labels) for each in entities]
        return repr([(each.element_id, sorted(each.items())) for each in entities] + names)  # repr: NaN is not NaN

    return content(now) == content(then)
