"""`explain`: how `reach` would be answered, without answering it."""

from dataclasses import asdict, dataclass
from typing import Any

from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.explaining import steps_of
from lscr_neo4j.questions.advice import advise_on_texts
from lscr_neo4j.questions.run import run
from lscr_neo4j.results.explanation import Explanation, PlanStep
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.procedure_rows import camel_cased
from lscr_neo4j.results.result import Result


@dataclass
class PlanResult(Result):
    steps: list[PlanStep]
    holds_warnings = True

    def value(self) -> Explanation:
        return Explanation(self.steps, self.warnings)

    def rows(self) -> list[dict[str, Any]]:
        return [camel_cased(asdict(step)) for step in self.steps]

    def text(self) -> list[str]:
        return list(map(str, self.steps))

    def json(self) -> Any:
        return asdict(self.value())


def explain(context: Context, question: Question) -> PlanResult:
    def describe(attempt: Attempt) -> PlanResult:
        attempt.refresh()
        steps = steps_of(attempt, question.ends)
        advise_on_texts(attempt)
        return PlanResult(attempt.warnings, steps)

    return run(context, question._replace(ends={}), describe)[0]
