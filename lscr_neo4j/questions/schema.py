"""`schema`: what there is to ask about."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.cypher.names import shown
from lscr_neo4j.plan.context import Context
from lscr_neo4j.results import display, frames
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.result import Result
from lscr_neo4j.store.schema import Counted, read_schema


@dataclass
class SchemaResult(Result):
    found: list[Counted]

    def value(self) -> pd.DataFrame:
        rows = [(*each[:3], each.kinds.total(), _kinds(each)) for each in self.found]
        return pd.DataFrame(rows, columns=["entity", "name", "property", "count", "kinds"])

    def text(self) -> Iterator[str]:
        for each in self.found:
            name, count = f":{shown(each.name)}" if each.name else "", each.kinds.total()
            if each.property:
                yield display.safe(f"    {shown(each.property)}: {count:,}, {_kinds(each)}")
            else:
                pattern = f"({name})" if each.entity == "node" else f"[{name}]"
                yield display.safe(f"{pattern}  {display.counted(count, each.entity)}")

    def json(self) -> Any:
        return frames.records(self.value())

    def tables(self) -> Any:
        return [self.value()]

    def summary(self) -> str | None:
        return None if self.found else "The database is empty. `lscr load` fills it."


def schema(context: Context, question: Question) -> SchemaResult:
    return SchemaResult([], run_with_timeout(question.query.timeout, lambda: read_schema(context.database.row)))


def _kinds(counted: Counted) -> str | None:
    """The commonest first, and with their counts if there are several."""
    if counted.property is None or len(counted.kinds) == 1:
        return counted.property and next(iter(counted.kinds))
    return ", ".join(
        f"{kind} ({count:,})" for kind, count in sorted(counted.kinds.items(), key=lambda each: (-each[1], each[0]))
    )
