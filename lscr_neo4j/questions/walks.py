"""`walks` and `reach_each`, whose answer is several valid walks, the best first."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from lscr_neo4j.collecting import making
from lscr_neo4j.plan.bound import EVERY_WALK, Goal
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import Search, View
from lscr_neo4j.questions.reach import yes
from lscr_neo4j.questions.run import find_walks, run, stats_of, with_query
from lscr_neo4j.results import display
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.pictures.scene import Scene
from lscr_neo4j.results.procedure_rows import answer_row
from lscr_neo4j.results.result import Result
from lscr_neo4j.results.walks import Walks
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks import all_walks
from lscr_neo4j.search.walks.each import best_for_each


@dataclass
class WalksResult(Result):
    question: Question
    answers: Walks

    def value(self) -> Walks:
        return self.answers

    @property
    def holds_warnings(self) -> bool:
        return bool(self.answers)

    def rows(self) -> list[dict[str, Any]]:
        return [answer_row(answer, explain=False) for answer in self.answers]

    def text(self) -> list[str]:
        return [f"{at}. {display.as_text(answer, warnings=False)}" for at, answer in enumerate(self.answers, 1)]

    def json(self) -> Any:
        return list(map(display.as_json, self.answers))

    def tables(self) -> Any:
        return [self.answers.to_df(flat=self.question.arguments["flat"] or bool(self.question.query.each))]

    def scene(self) -> Scene:
        return self.answers._scene()

    def summary(self) -> str:
        count, each = len(self.answers), self.question.query.each
        if not count:
            return display.NO_WALK
        if each:
            return f"{display.counted(count, each)} with a walk."
        more = "There are no more." if count < self.question.arguments["limit"] else "There may be more: raise --limit."
        return f"{display.counted(count, 'walk')}. {more}"


def walks(context: Context, question: Question) -> WalksResult:
    limit, by_nodes = question.arguments["limit"], question.arguments["distinct"] == "nodes"
    return _found(
        context, question, Goal(limit, by_nodes=by_nodes), partial(_best_walks, limit=limit, by_nodes=by_nodes)
    )


def reach_each(context: Context, question: Question) -> WalksResult:
    each = question.arguments["each"]
    return _found(
        context, with_query(question, each=each), EVERY_WALK, lambda view: best_for_each(*view.searched, each)
    )


def _best_walks(view: View, limit: int, by_nodes: bool) -> list[Walk]:
    return all_walks.best_walks(*view.searched, limit, by_nodes)


def _found(context: Context, question: Question, goal: Goal, search: Search) -> WalksResult:
    found, attempt = run(context, question, lambda each: find_walks(each, goal, search))
    stats = stats_of(attempt, found.view, 0)
    with making(len(found.walks)):
        answers = [yes(question, stats, attempt, found, walk) for walk in found.walks]
    return WalksResult(attempt.warnings, question, Walks(answers, question, attempt.warnings))
