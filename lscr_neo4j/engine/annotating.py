"""Answers and batches into annotations."""

import json
from collections.abc import Iterable
from typing import Any

import neo4j

from lscr_neo4j.errors import AnnotationError
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.display import one_line
from lscr_neo4j.store import annotations
from lscr_neo4j.store.annotations import Statement
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import migrate

_MOST_RESULT_BYTES = 64 * 2**20


def annotate(database: Database, result: Any, name: str) -> None:
    statements = prepare(database, result, name)

    def write(transaction: neo4j.ManagedTransaction) -> None:
        if isinstance(result, Answer) and result._still_holds:
            _run(transaction, annotations.locks(_ids(result.nodes), _ids(result.relationships)))
            if not result._still_holds(lambda text, params: transaction.run(text, dict(params)).single(strict=True)):
                raise AnnotationError("The witness has changed since this answer was given. Ask again, then annotate.")
        _run(transaction, statements)

    database.write(write)


def remove(database: Database, name: str) -> None:
    statements = prepare_removal(database, name)
    database.write(lambda transaction: _run(transaction, statements))


def prepare(database: Database, result: Any, name: str) -> list[Statement]:
    """Migrate the database, and return the statements that write the annotation."""
    annotations.check_name(name)
    if not isinstance(result, Answer):
        statements = annotations.writing(name, _batch_record(result), {}, [])
    else:
        asked, nodes = result._asked, _ids(result.nodes)
        record = {
            "question": _json({"source": asked.source, "target": asked.target, **asked.query.describe()}),
            "asked_at": asked.at.isoformat(),
            "reachable": result.reachable,
            "hops": result.hops,
            "reason": result.reason,
            "walk": one_line(result) if result else None,
        }
        marked = dict(zip(annotations.MARKS, (nodes, nodes[:1], _ids(result.waypoints), nodes[-1:]), strict=True))
        statements = annotations.writing(name, record, marked, _ids(result.relationships))
    migrate(database)
    return statements


def prepare_removal(database: Database, name: str) -> list[Statement]:
    statements = annotations.removal(database, annotations.check_name(name))
    migrate(database)
    return statements


def _batch_record(frame: Any) -> dict[str, Any]:
    columns = ["source", "target", "reachable", "hops", "error"]
    if "question" not in getattr(frame, "attrs", ()) or not set(columns) <= set(frame.columns):
        raise AnnotationError(f"Annotate what reach or reach_many returned, not a {type(frame).__name__}.")
    table = frame[columns].astype(object)
    results = _json(table.where(table.notna(), None).to_dict("records"))
    if len(results) > _MOST_RESULT_BYTES:
        raise AnnotationError(f"These results take over {_MOST_RESULT_BYTES:,} bytes. Annotate fewer rows.")
    return {
        "question": _json(frame.attrs["question"]),
        "asked_at": frame.attrs["asked_at"],
        "results": results,
    }


def _json(value: Any) -> str:
    return json.dumps(value, default=str, ensure_ascii=False)


def _ids(entities: Iterable[Any]) -> list[str]:
    return [entity.element_id for entity in entities]


def _run(transaction: neo4j.ManagedTransaction, statements: Iterable[Statement]) -> None:
    for text, params in statements:
        transaction.run(text, params).consume()
