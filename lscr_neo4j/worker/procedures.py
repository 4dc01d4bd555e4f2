"""What each procedure does with its arguments. Those that ask a question are made from the table of kinds."""

import inspect
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from lscr_neo4j.errors import QueryError, UnknownNodeError
from lscr_neo4j.plan.attempt import PluginHint
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.status import status
from lscr_neo4j.query.checks import camel_case, check_keys
from lscr_neo4j.query.options import NODES, OPTIONS, REMOVABLE
from lscr_neo4j.questions import annotating, indexing
from lscr_neo4j.questions.reach import ReachResult, reach, reach_hinted
from lscr_neo4j.questions.reach_many import reach_many
from lscr_neo4j.questions.run import question_of
from lscr_neo4j.questions.table import KINDS, REACH, REACH_MANY, QuestionKind
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.procedure_rows import answer_row, camel_cased
from lscr_neo4j.store.annotations import Statement, check_name

UNCOMMITTED = "This transaction has uncommitted writes, which the lscr worker cannot see."

# Python's names, by the key in a config map.
_KEYS = {
    name: {camel_case(each.name): each.name for each in kind.keywords("procedure")} for name, kind in KINDS.items()
}
_ADDING_A_COLUMN = {
    name: [each for each in kind.keywords("procedure") if each.column in kind.columns] for name, kind in KINDS.items()
}
_INDEX_KEYS = {camel_case(name): name for name in ("landmarks", "seed", "max_label_sets")}
_NARROWING = [each for kind in KINDS.values() for each in kind.arguments if each.kind in (NODES, REMOVABLE)]
_OPTIONS_BY_KEY = {camel_case(option.name): option for option in (*OPTIONS.values(), *_NARROWING)}

Rows = list[dict[str, Any]]


class MalformedError(QueryError):
    """The request itself is not as the plugin makes them."""


@dataclass
class Call:
    context: Context
    uncommitted: bool
    hint: PluginHint | None = None
    spent: float = 0.0  # seconds of the time-out, in the queue or on an attempt that could not be confirmed
    columns: Collection[str] = ()  # the jar's, where a key can fill one. Jars that lack such columns do not say.
    writes: list[Statement] = field(default_factory=list)  # for the plugin to run in the caller's transaction
    unconfirmed: dict[str, object] | None = None  # what the plugin must find untouched; Shortcut.java reads it

    def run(self, procedure: str, arguments: list[Any]) -> Rows:
        try:
            return PROCEDURES[procedure](self, *arguments)
        except UnknownNodeError as error:
            raise UnknownNodeError(f"{error} {UNCOMMITTED} Commit first." if self.uncommitted else error) from None

    def require_committed(self) -> None:
        """For results that a missing write could turn into a wrong no, and for writes that could deadlock."""
        if self.uncommitted:
            raise QueryError(f"{UNCOMMITTED} Commit first, then call again.")

    def ask(self, *arguments: Any, kind: QuestionKind) -> Rows:
        self.require_committed()
        *ends, config = arguments
        result = kind.answer(self.context, self._question(kind, ends, config))
        rows = result.rows()
        if result.warnings and not rows:  # no row could carry them. A null only widens a question, so is not the cause.
            raise QueryError(" ".join(["Nothing was found.", *result.warnings]))
        return self._with_warnings(rows, result.warnings, config)

    def reach(self, source: Any, target: Any, config: Any) -> Rows:
        question = self._question(REACH, (source, target), config)
        is_plain = not question.arguments["explain"] and question.query.max_staleness is None
        if self.hint and is_plain and _is_of_use(self.hint, self.context):
            began = time.monotonic()
            if found := reach_hinted(self.context, question, self.hint):
                if found.walk:
                    self.unconfirmed = {
                        "bookmark": found.log_position,
                        "nodes": found.walk.nodes,
                        "relationships": found.walk.relationships,
                        "names": [],  # the answer is of that position's moment, whatever else has been written since
                    }
                return self._with_warnings([found.row], found.warnings, config)
            self.spent += time.monotonic() - began
            question = self._question(REACH, (source, target), config)
        result = self._reach(question)
        return self._with_warnings(result.rows(), result.warnings, config)

    def annotate(self, name: Any, source: Any, target: Any, config: Any) -> Rows:
        check_name(name)
        answer = self._reach(self._question(REACH, (source, target), config)).answer
        self.writes += annotating.prepare(self.context.database, answer, name)
        return self._with_warnings([answer_row(answer, explain=True)], answer.warnings, config)

    def remove_annotation(self, name: Any) -> Rows:
        self.writes += annotating.prepare_removal(self.context.database, name)
        return [{"name": name}]

    def reach_many(self, pairs: Any, config: Any) -> Rows:
        self.require_committed()
        if not isinstance(pairs, list):
            raise QueryError("`pairs` is a list of [source, target] lists.")
        lists = [pair if isinstance(pair, list) else None for pair in pairs]  # the plugin shows no other as a pair
        result = reach_many(self.context, self._question(REACH_MANY, [lists], config))
        return self._with_warnings(result.rows(), result.warnings, config)

    def build_index(self, config: Any) -> Rows:
        self.require_committed()
        return [camel_cased(vars(indexing.build(self.context, **_keywords(config, _INDEX_KEYS))))]

    def drop_index(self) -> Rows:
        self.require_committed()
        return [camel_cased(vars(indexing.drop(self.context)))]

    def _question(self, kind: QuestionKind, ends: Sequence[Any], config: Any) -> Question:
        question = question_of(kind, ends, _keywords(config, _KEYS[kind.name]), "procedure")
        given = {**vars(question.query), **question.arguments}
        for each in _ADDING_A_COLUMN[kind.name]:
            if given[each.name] != each.default and each.column not in self.columns:
                raise QueryError(
                    f"`{camel_case(each.name)}` fills the column {each.column}, which this plugin's "
                    f"lscr.{camel_case(kind.name)} does not have. Replace the jar: see `lscr plugin`."
                )
        if self.spent and question.query.timeout:
            left = time_left(question.query.timeout, self.spent)
            question = question._replace(query=replace(question.query, timeout=left))
        return question

    def _reach(self, question: Question) -> ReachResult:
        result = reach(self.context, question)
        if not result.answer:
            self.require_committed()
        return result

    def _with_warnings(self, rows: Rows, warnings: list[str], config: Any) -> Rows:
        warnings = warnings + _null_warnings(config) + ([UNCOMMITTED] if self.uncommitted else [])
        for row in rows:
            row["warnings"] = warnings
        return rows


def time_left(timeout: float, spent: float) -> float:
    return max(round(timeout - spent, 2), 0.01) if spent else timeout


def config_of(procedure: str, arguments: list[Any]) -> Mapping[str, Any]:
    """Check the arguments' shape, which the plugin's signatures guarantee only for its own release."""
    check_keys([procedure], PROCEDURES)
    names = _ARGUMENTS[procedure]
    if len(arguments) != len(names):
        raise MalformedError(f"lscr.{procedure}({', '.join(names)}) was called with {len(arguments)} argument(s).")
    config = arguments[-1] if "config" in names else None
    if not isinstance(config, dict | None):
        raise MalformedError(f"The config of lscr.{procedure} is a map.")
    return config or {}


def _is_of_use(hint: PluginHint, context: Context) -> bool:
    """The plugin reads changed values with the caller's rights, which may be less than the worker's."""
    state, database = context.tracker.kept, context.database
    if state.graph is None or hint.log_position["log"] != state.version.log:
        return False
    return database.uses_log and not (hint.changes and database.has_roles)


def _keywords(config: Any, names: Mapping[str, str]) -> dict[str, Any]:
    """A config map under Python's names."""
    check_keys(config or {}, names)
    return {names[key]: value for key, value in (config or {}).items() if value is not None}


def _null_warnings(config: Any) -> list[str]:
    return [
        f"`{key}` is null, so {undone}. If that is meant, leave it out of the config."
        for key, value in (config or {}).items()
        if value is None and key in _OPTIONS_BY_KEY and (undone := _OPTIONS_BY_KEY[key].if_null)
    ]


PROCEDURES: dict[str, Callable[..., Rows]] = {
    **{camel_case(name): partial(Call.ask, kind=kind) for name, kind in KINDS.items() if kind.columns},
    "reach": Call.reach,  # which the plugin can confirm, and which may say yes in spite of uncommitted writes
    "reachMany": Call.reach_many,
    "annotate": Call.annotate,
    "removeAnnotation": Call.remove_annotation,
    "index.build": Call.build_index,
    "index.status": lambda call: [camel_cased(vars(indexing.status(call.context)))],
    "index.drop": Call.drop_index,
    "status": lambda call: [camel_cased(status(call.context))],
}
_ARGUMENTS = {name: tuple(inspect.signature(each).parameters)[1:] for name, each in PROCEDURES.items()}
_ARGUMENTS |= {camel_case(name): (*kind.ends, "config") for name, kind in KINDS.items() if kind.columns}
