"""Answers, subgraphs and batches into annotations."""

import json
from collections.abc import Iterable
from typing import Any

import neo4j

from lscr_neo4j.errors import AnnotationError
from lscr_neo4j.query.query import described
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.display import NO_WALK, jsonable, one_line
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.subgraph import Subgraph
from lscr_neo4j.store import annotations
from lscr_neo4j.store.annotations import Statement
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import migrate
from lscr_neo4j.values.literals import INTEGERS, literal

_MOST_RESULT_BYTES = 64 * 2**20

Record = dict[str, Any]


def annotate(database: Database, result: Any, name: str) -> None:
    statements = prepare(database, result, name)

    def write(transaction: neo4j.ManagedTransaction) -> None:
        if isinstance(result, Answer | Subgraph) and result._still_holds:
            _run(transaction, annotations.locks(*_element_ids(result)))
            if not result._still_holds(lambda text, params: transaction.run(text, dict(params)).single(strict=True)):
                what = "walk" if isinstance(result, Answer) else "subgraph"
                raise AnnotationError(f"The {what} has changed since this answer was given. Ask again, then annotate.")
        _run(transaction, statements)

    database.write(write)


def remove(database: Database, name: str) -> None:
    statements = prepare_removal(database, name)
    database.write(lambda transaction: _run(transaction, statements))


def prepare(database: Database, result: Any, name: str) -> list[Statement]:
    """Migrate the database, and return the statements that write the annotation."""
    annotations.check_name(name)
    if isinstance(result, Answer | Subgraph):
        nodes, relationships = _element_ids(result)
        record, roles = _of_answer(result) if isinstance(result, Answer) else _of_subgraph(result)
        marked = dict(zip(annotations.MARKS, (nodes, *roles), strict=True))
        statements = annotations.writing(name, _question(result._asked) | record, marked, relationships)
    else:
        statements = annotations.writing(name, _batch_record(result), {}, [])
    migrate(database)
    return statements


def prepare_removal(database: Database, name: str) -> list[Statement]:
    statements = annotations.removal(database, annotations.check_name(name))
    migrate(database)
    return statements


def _question(question: Question) -> Record:
    ends = {role: described(nodes) for role, nodes in question.ends.items()}
    return {"question": _json(ends | question.query.describe()), "asked_at": question.at.isoformat()}


def _of_answer(answer: Answer) -> tuple[Record, list[list[str]]]:
    """Its record, and its sources, waypoints and targets."""
    walk = one_line(answer) if answer else None
    record = {"reachable": answer.reachable, "hops": answer.hops, "reason": answer.reason, "walk": walk}
    if answer.score is not None:
        record["score"] = _storable(answer.score)
    return record, [_ids(answer.nodes[:1]), _ids(answer.waypoints), _ids(answer.nodes[-1:])]


def _storable(score: Any) -> Any:
    """A number that Neo4j can hold is kept as one, and any other score as text."""
    is_a_number = isinstance(score, float) or (isinstance(score, int) and score in INTEGERS)
    return jsonable(score) if is_a_number else literal(score)


def _of_subgraph(subgraph: Subgraph) -> tuple[Record, list[list[str]]]:
    marks = subgraph._marks
    record = {"reachable": True, "walk": subgraph._size()} if subgraph else {"reachable": False, "reason": NO_WALK}
    return record, [_ids(marks.sources), _ids(marks.waypoints), _ids(marks.targets)]


def _element_ids(result: Answer | Subgraph) -> tuple[list[str], list[str]]:
    if isinstance(result, Answer):
        return _ids(result.nodes), _ids(result.relationships)
    return _ids(result._nodes), _ids(result._relationships)


def _batch_record(frame: Any) -> Record:
    columns = ["source", "target", "reachable", "hops", "error"]
    if "question" not in getattr(frame, "attrs", ()) or not set(columns) <= set(frame.columns):
        raise AnnotationError(f"Annotate what reach, subgraph or reach_many returned, not a {type(frame).__name__}.")
    if not frame.columns.is_unique:
        raise AnnotationError("These results have two columns of one name. Keep one of each.")
    table = frame[columns + [name for name in ("score", "cause", "walk") if name in frame.columns]].astype(object)
    results = _json(table.where(table.notna(), None).to_dict("records"))
    if len(results) > _MOST_RESULT_BYTES:
        raise AnnotationError(f"These results take over {_MOST_RESULT_BYTES:,} bytes. Annotate fewer rows.")
    return {"question": _json(frame.attrs["question"]), "asked_at": frame.attrs["asked_at"], "results": results}


def _json(value: Any) -> str:
    return json.dumps(jsonable(value), ensure_ascii=False)


def _ids(entities: Iterable[Any]) -> list[str]:
    return [entity.element_id for entity in entities]


def _run(transaction: neo4j.ManagedTransaction, statements: Iterable[Statement]) -> None:
    for text, params in statements:
        transaction.run(text, params).consume()
