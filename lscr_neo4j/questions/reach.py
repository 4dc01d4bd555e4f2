"""`reach`: whether there is a valid walk, with a witness for a yes and a reason for a no."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from lscr_neo4j.plan.attempt import Attempt, PluginHint
from lscr_neo4j.plan.bound import ONE_WALK
from lscr_neo4j.plan.consistency import TORN
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import View
from lscr_neo4j.plan.witness import Confirmed, fresh_walks, still_holds
from lscr_neo4j.questions import why_not
from lscr_neo4j.questions.advice import advise
from lscr_neo4j.questions.run import find_walks, run, stats_of
from lscr_neo4j.results import display
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.finding import Question, Stats, waypoints_among
from lscr_neo4j.results.pictures.scene import Scene
from lscr_neo4j.results.procedure_rows import Tagged, answer_row, walk_row
from lscr_neo4j.results.result import Result
from lscr_neo4j.results.scores import plain_score
from lscr_neo4j.search.outcome import Outcome, Walk


@dataclass
class ReachResult(Result):
    answer: Answer
    explain: bool
    is_a_table: bool = False  # once it has been written as one
    holds_warnings = True

    def value(self) -> Answer:
        return self.answer

    def rows(self) -> list[dict[str, Any]]:
        return [answer_row(self.answer, self.explain)]

    def text(self) -> list[str]:
        return [display.as_text(self.answer, warnings=False)]

    def json(self) -> Any:
        return display.as_json(self.answer)

    def tables(self) -> Any:
        self.is_a_table = True
        return [self.answer.to_df(flat=self.answer._asked.arguments["flat"])]

    def summary(self) -> str | None:
        """A table has no room for the verdict."""
        return display.safe(display.verdict(self.answer)) if self.is_a_table else None

    def scene(self) -> Scene:
        return self.answer._scene()


class Unconfirmed(NamedTuple):
    """A procedure's row, as ids. It stands if the plugin finds the walk untouched since the `log_position`."""

    row: dict[str, Any]
    warnings: list[str]
    walk: Walk | None
    log_position: dict[str, object]


class WalkSearch:
    """For one walk, by the query's algorithm. It remembers how the last search went."""

    def __init__(self, attempt: Attempt) -> None:
        self.outcome = Outcome(None, 0)
        self._search: Callable[[View], Outcome] = View.best
        if attempt.query.algorithm != "auto":
            from lscr_neo4j.questions.paper import search

            self._search = partial(search, attempt)

    def __call__(self, view: View) -> list[Walk]:
        self.outcome = self._search(view)
        return [self.outcome.walk] if self.outcome.walk else []


def reach(context: Context, question: Question) -> ReachResult:
    (found, outcome), attempt = run(context, question, _search)
    stats = stats_of(attempt, found.view, outcome.visited)
    if found.walks:
        answer = yes(question, stats, attempt, found, found.walks[0])
    else:
        brief = partial(why_not.at_a_glance, found.view, outcome.dead_end)
        explain = partial(why_not.full_reason, attempt, found.view, outcome.dead_end)
        answer = Answer(question, stats, attempt.warnings, brief=brief, explain=explain)
    return ReachResult(answer.warnings, answer, question.arguments["explain"])


def reach_hinted(context: Context, question: Question, hint: PluginHint) -> Unconfirmed | None:
    """For a procedure, whose plugin reads the witness itself. None if that cannot confirm it: then call `reach`."""
    (view, outcome), attempt = run(context, question, _search_unconfirmed, hint)
    walk, state, stats = outcome.walk, attempt.reader.state, stats_of(attempt, view, outcome.visited)
    if walk is None:
        row = walk_row([], [], [], why_not.at_a_glance(view, outcome.dead_end), stats)
    elif attempt.consistency.standing is TORN or state.version.log is None:
        return None
    else:
        nodes = [Tagged("nodeId", each) for each in walk.nodes]
        waypoints = waypoints_among(nodes, walk.waypoint_steps, walk.waypoint_hops, question.query)
        relationships = [Tagged("relationshipId", each) for each in walk.relationships]
        row = walk_row(nodes, relationships, waypoints, None, stats, plain_score(walk.score))
    return Unconfirmed(row, attempt.warnings, walk, state.log_position())


def yes(question: Question, stats: Stats, attempt: Attempt, found: Confirmed, walk: Walk) -> Answer:
    entities = found.entities
    return Answer(
        question,
        stats,
        list(attempt.warnings),
        [entities.nodes[number] for number in walk.nodes],
        [entities.relationships[number] for number in walk.relationships],
        walk.waypoint_steps,
        partial(still_holds, attempt.binding.selections, found.view.bound, walk, entities),
        waypoint_hops=walk.waypoint_hops,
        score=plain_score(walk.score),
    )


def _search(attempt: Attempt) -> tuple[Confirmed, Outcome]:
    search = WalkSearch(attempt)
    return find_walks(attempt, ONE_WALK, search), search.outcome


def _search_unconfirmed(attempt: Attempt) -> tuple[View, Outcome]:
    search = WalkSearch(attempt)
    view, walks, _ = fresh_walks(attempt, ONE_WALK, search)
    advise(attempt, view, walks)
    return view, search.outcome
