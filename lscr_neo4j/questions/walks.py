"""`walks`: different valid walks, the best first."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from lscr_neo4j.plan.bound import Goal
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.view import View
from lscr_neo4j.questions.reach import yes
from lscr_neo4j.questions.run import find_walks, run, stats_of
from lscr_neo4j.results import display, frames, picture, scene
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.procedure_rows import answer_row
from lscr_neo4j.results.result import Result
from lscr_neo4j.search.outcome import Walk
from lscr_neo4j.search.walks import all_walks


@dataclass
class WalksResult(Result):
    question: Question
    answers: list[Answer]

    def value(self) -> list[Answer]:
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
        return [frames.walks_frame(self.question, self.answers)]

    def draw(self, file: Path) -> None:
        picture.draw(scene.of_walks(self.question, self.answers, self.warnings), file)

    def summary(self) -> str:
        count = len(self.answers)
        more = "There are no more." if count < self.question.arguments["limit"] else "There may be more: raise --limit."
        return f"{display.counted(count, 'walk')}. {more}" if count else display.NO_WALK


def walks(context: Context, question: Question) -> WalksResult:
    limit, by_nodes = question.arguments["limit"], question.arguments["distinct"] == "nodes"
    search = partial(best_walks, limit=limit, by_nodes=by_nodes)
    found, attempt = run(context, question, lambda each: find_walks(each, Goal(limit, by_nodes=by_nodes), search))
    stats = stats_of(attempt, found.view, 0)
    return WalksResult(attempt.warnings, question, [yes(question, stats, attempt, found, walk) for walk in found.walks])


def best_walks(view: View, limit: int, by_nodes: bool = False) -> list[Walk]:
    return all_walks.best_walks(view.graph, view.rules, view.sources, view.targets, limit, by_nodes)
