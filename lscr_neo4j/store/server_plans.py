"""Users' Cypher is planned, and judged by its plan, before it runs."""

import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from neo4j.exceptions import Neo4jError

from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.selector import Name
from lscr_neo4j.errors import DatabaseError, PatternError
from lscr_neo4j.store.database import Read

_MARK = "/* lscr plan check */"
_REFUSED = {"LoadCSV": "LOAD CSV", "ProcedureCall": "a procedure call"}
_UNANCHORED = re.compile("AllNodes|NodeBy.*Id|NodeCountFromCountStore")
_UNKNOWN: dict[str, Any] = {"01N50": "label", "01N51": "relationship type", "01N52": "property"}
_MISSING_NAME = re.compile("`(.*)` does not exist", re.DOTALL)  # 2026.x goes on to quote the database's name

# These notifications become warnings on the answer, so the driver need not print them too.
logging.getLogger("neo4j.notifications").addFilter(lambda record: _MARK not in record.getMessage())


@dataclass(frozen=True)
class ServerPlan:
    unknown: tuple[Name, ...]  # names that the database did not have when this was planned
    anchored: bool
    rows: float  # the most that the planner expects of any one step


class Check(NamedTuple):
    """A user's text, and what makes a statement of it."""

    before: str
    text: str
    after: str

    @classmethod
    def of_pattern(cls, text: str) -> "Check":
        # labels() accepts only a node, so this also refuses an x that is a relationship or a path.
        return cls("MATCH", text, "WITH DISTINCT x RETURN labels(x)")

    @classmethod
    def of_condition(cls, type_name: str | None, text: str) -> "Check":
        types = "" if type_name is None else f":{quote(type_name)}"
        return cls(f"MATCH ()-[r{types}]->() WHERE (", text, ") RETURN id(r)")

    @property
    def statement(self) -> str:
        return f"EXPLAIN {_MARK} {self.before}\n{self.text}\n{self.after}"


def is_a_check(statement: str) -> bool:
    return statement.startswith(f"EXPLAIN {_MARK}")


def read_plan(read: Read, check: Check, params: Mapping[str, Any]) -> ServerPlan:
    """`read` must ask for notifications."""
    before, text, _ = check
    try:
        summary = read(check.statement, params).summary
    except DatabaseError as error:
        cause = error.__cause__
        if isinstance(cause, Neo4jError) and ".Statement." in cause.code:
            raise PatternError(_located(cause.message, text, 2 + before.count("\n"))) from error
        raise
    steps = list(_steps(summary.plan or {}))
    operators = [step.get("operatorType", "").partition("@")[0] for step in steps]
    refused = "a write" if summary.query_type != "r" else next(filter(None, map(_REFUSED.get, operators)), None)
    if refused:
        raise PatternError(f"A pattern may only read the graph: {refused} is refused. In: {text}")
    unknown = [
        (_UNKNOWN[status.gql_status], named[1].replace("``", "`"))
        for status in summary.gql_status_objects
        if status.gql_status in _UNKNOWN and (named := _MISSING_NAME.search(status.status_description))
    ]
    rows = max((step.get("args", {}).get("EstimatedRows", 0.0) for step in steps), default=0.0)
    return ServerPlan(tuple(unknown), not any(map(_UNANCHORED.search, operators)), rows)


def _steps(plan: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    pending = [plan]
    while pending:
        step = pending.pop()
        yield step
        pending += step.get("children", ())


def _located(message: str, text: str, first_line: int) -> str:
    """Move the server's position from our statement into the user's text."""
    place = re.search(r" ?\(line (\d+), column (\d+)", message)
    if place is None:
        return f"{message} In: {text}"
    cause, lines = message[: place.start()].rstrip(". "), text.splitlines()
    line, column = int(place[1]) - first_line, int(place[2])
    if not 0 <= line < len(lines):
        if "`x` not defined" in cause or "expected Node" in cause or "Type mismatch" in cause:
            return f"A pattern must name the node that it is about x, as in (x:Person), and be complete: {text}"
        cause, line, column = "The text ends too soon", len(lines) - 1, len(lines[-1]) + 1
    start = max(0, column - 60)
    excerpt = lines[line][start : column + 60].replace("\t", " ")
    return f"{cause} (line {line + 1}, column {column}):\n  {excerpt}\n  {'^':>{column - start}}"
