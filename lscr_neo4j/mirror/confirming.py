"""Walks that are known to hold: searched for on a view, and confirmed against the database.

The search starts on the state that the connection last saw. One round trip then brings both the changes since and
the witness. If changes came, they are applied and the search is made again; a second trip is due only if that
gives another walk. The log vouches for a witness that nothing has touched. Any other tears the attempt, and in the
last attempt is judged by Neo4j.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from lscr_neo4j.errors import LimitError, QueryError
from lscr_neo4j.mirror.checking import checked, note_faults
from lscr_neo4j.mirror.gathering import NotFreshError, gather
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.question import Goal, Question
from lscr_neo4j.mirror.rows import entities_then
from lscr_neo4j.mirror.view import Faults, View
from lscr_neo4j.query.selector import Selection
from lscr_neo4j.query.values import identity
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.store import entities, witness
from lscr_neo4j.store.changes import Evidence
from lscr_neo4j.store.database import Row
from lscr_neo4j.store.entities import Entities, EntityRows, Wanted

Search = Callable[[View], list[Walk]]


class Confirmed(NamedTuple):
    view: View
    walks: list[Walk]
    entities: Entities


def confirmed_walks(inquiry: Inquiry, goal: Goal, search: Search) -> Confirmed:
    view, walks, evidence = fresh_walks(inquiry, goal, search)
    reading, faults = inquiry.reading, Faults()
    if walks:
        with inquiry.phase("witness"):
            found, is_as_it_was = entities_then(inquiry, wanted_of(walks), evidence)
        if is_as_it_was and not reading.is_torn:
            return Confirmed(view, walks, found)
        # With no log, every write seems to touch the witness. A stale answer stands if its walks still hold.
        if not (reading.is_stale and reading.state.version.log is None):
            reading.tear()
    while walks:
        with inquiry.phase("witness"):
            now = _judge(reading.glance, inquiry.selections, view.question, wanted_of(walks))
        still_valid = [checked(view.question, walk, now) for walk in walks]
        if all(still_valid):
            return Confirmed(view, list(filter(None, still_valid)), now.entities)
        reading.tear()
        for walk, valid in zip(walks, still_valid, strict=True):
            if valid is None:
                note_faults(view, walk, now, faults)
        # The same state is searched again without what changed, so writers cannot keep this loop going.
        view = view.without(faults)
        walks = _timed(inquiry, search, view) if len(view.sources) and len(view.targets) else []
    return Confirmed(view, [], Entities({}, {}))


def fresh_walks(inquiry: Inquiry, goal: Goal, search: Search) -> tuple[View, list[Walk], Evidence | None]:
    """The walks on a fresh view, and their entities if the round trip that made it fresh has read them."""
    evidence = None
    if not inquiry.reading.is_fresh:
        try:
            view = gather(inquiry, inquiry.question(), goal)
            walks = _timed(inquiry, search, view)
        except (NotFreshError, QueryError, LimitError):  # an error too must be about the graph as it is now
            inquiry.refresh()
        else:
            with inquiry.phase("witness" if walks else "resolve"):
                is_same, evidence, _ = inquiry.refresh(wanted_of(walks))
            if is_same:
                return view, walks, evidence
    view = gather(inquiry, inquiry.question(), goal)
    return view, _timed(inquiry, search, view), evidence


def read_entities(inquiry: Inquiry, wanted: Wanted) -> Entities:
    """All that a search named. In a torn attempt they are as they are now, and any that has gone is left out."""
    with inquiry.phase("witness"):
        found, is_as_it_was = entities_then(inquiry, wanted)
    if not is_as_it_was:
        inquiry.reading.tear()
    return found


def wanted_of(walks: Sequence[Walk]) -> Wanted:
    nodes = {node: None for walk in walks for node in walk.nodes}
    return Wanted(list(nodes), list({number: None for walk in walks for number in walk.relationships}))


def still_holds(selections: Mapping[str, Selection], question: Question, walk: Walk, then: Entities, row: Row) -> bool:
    """Whether the walk is still valid, and nothing in it has been edited."""
    wanted = wanted_of([walk])
    now = _judge(row, selections, question, wanted)
    return checked(question, walk, now) is not None and _content(now.entities, wanted) == _content(then, wanted)


def are_unchanged(then: Entities, row: Row) -> bool:
    wanted = Wanted(list(then.nodes), list(then.relationships))
    now = EntityRows(*row(f"RETURN {entities.ROWS}", wanted.params)).entities()
    return now.are_all(wanted) and _content(now, wanted) == _content(then, wanted)


def _timed(inquiry: Inquiry, search: Search, view: View) -> list[Walk]:
    with inquiry.phase("search"):
        return search(view)


def _judge(row: Row, selections: Mapping[str, Selection], question: Question, wanted: Wanted) -> witness.Judged:
    return witness.judge(row, wanted, question.asked, selections)


def _content(found: Entities, wanted: Wanted) -> object:
    nodes = [found.nodes[number] for number in wanted.nodes]
    relationships = [found.relationships[number] for number in wanted.relationships]
    return (
        [(node.element_id, node.labels, identity(sorted(node.items()))) for node in nodes],
        [(each.element_id, each.type, identity(sorted(each.items()))) for each in relationships],
    )
