"""The frame of every question: its arguments are checked, and its search is made until it is of one moment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, TypeVar

from lscr_neo4j.errors import QueryError
from lscr_neo4j.plan.attempt import Attempt, PluginHint, inquire
from lscr_neo4j.plan.bound import TARGET, Goal, Role
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.fetch import fetch, refresh_for
from lscr_neo4j.plan.view import Search, View
from lscr_neo4j.plan.witness import Confirmed, confirmed_walks
from lscr_neo4j.query.node_sets import as_node_set
from lscr_neo4j.query.options import FrontEnd
from lscr_neo4j.query.query import Query
from lscr_neo4j.questions.advice import advise
from lscr_neo4j.questions.table import KINDS, QuestionKind
from lscr_neo4j.results.finding import Question, Stats

T = TypeVar("T")


def question_of(
    kind: QuestionKind,
    ends: Sequence[Any],
    keywords: dict[str, Any],
    front_end: FrontEnd,
    *,
    is_drawn: bool = False,
    py2neo_graph: Any = None,
) -> Question:
    """Check what a front end was given. The kind's own arguments are taken out of `keywords`."""
    # A table of pairs is read cell by cell, so that a bad one fails only its own row.
    sets = {role: end if role == "pairs" else as_node_set(end) for role, end in zip(kind.ends, ends, strict=True)}
    own = {each.name: each.default for each in kind.arguments}
    for each in kind.arguments:
        if each.name in keywords and front_end in each.front_ends:
            value = keywords.pop(each.name)
            own[each.name] = None if value is each.default is None else each.check(value)
    return Question(kind.name, sets, Query.of(keywords), own, datetime.now(UTC), front_end, is_drawn, py2neo_graph)


def run(
    context: Context, question: Question, search: Callable[[Attempt], T], hint: PluginHint | None = None
) -> tuple[T, Attempt]:
    """What `search` found in the last attempt, and that attempt. Its list of warnings is whole only afterwards."""
    if not KINDS[question.kind].paper:
        question.query.require_auto(question.kind)
    kind = question.kind, question.is_drawn, question.query.best is None, *map(bool, question.arguments.values())
    return inquire(context, question.query, question.ends, search, hint, kind=kind)


def find_walks(attempt: Attempt, goal: Goal, search: Search) -> Confirmed:
    """The start of a search for walks, which are then known to hold."""
    found = confirmed_walks(attempt, goal, search)
    advise(attempt, found.view, found.walks)
    return found


def find_view(attempt: Attempt, goal: Goal, targets: Role = TARGET) -> View:
    """The start of any other search."""
    refresh_for(attempt, goal, targets)
    view = fetch(attempt, attempt.bound(targets), goal).view
    advise(attempt, view)
    return view


def with_query(question: Question, **arguments: Any) -> Question:
    """Hand on those of a kind's own arguments that a plan must know of."""
    return question._replace(query=replace(question.query, **arguments))


def refuse_simple(question: Question, what: str, way_out: str) -> None:
    if question.query.simple:
        raise QueryError(f"{what} cannot honour `simple`, since only listing every walk could. {way_out}")


def stats_of(attempt: Attempt, view: View, visited: int) -> Stats:
    return Stats(
        algorithm=attempt.query.algorithm,
        visited=visited,
        way="copy" if view.is_whole else "database",
        age=attempt.reader.age,
        round_trips=attempt.round_trips,
        seconds=dict(attempt.retries.seconds),
    )
