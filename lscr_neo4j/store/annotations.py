"""Annotations: a record of each, and marks on the witness.

Writes are returned as statements, because a procedure must run them in its caller's transaction.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import suggestion
from lscr_neo4j.errors import AnnotationError
from lscr_neo4j.store.database import Database

Statement = tuple[str, dict[str, Any]]

# A node has the label for as long as the property lists some annotation.
MARKS = {
    "LscrMarked": "lscr_annotations",
    "LscrSource": "lscr_source_of",
    "LscrWaypoint": "lscr_waypoint_of",
    "LscrTarget": "lscr_target_of",
}
FIELDS = ("name", "created_at", "asked_at", "reachable", "hops", "reason", "walk", "question", "results")
SHOW = (
    "MATCH (n:LscrMarked WHERE $name IN n.lscr_annotations) "
    "OPTIONAL MATCH (n)-[r WHERE $name IN r.lscr_annotations]->() RETURN n, r"
)
_NODES = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id"
_RELATIONSHIPS = "UNWIND $ids AS id MATCH ()-[n]->() WHERE elementId(n) = id"
_RECORD = "MERGE (a:LscrAnnotation {lscr_name: $name}) SET a:Lscr, a = {lscr_name: $name}"


def check_name(name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise AnnotationError(f"An annotation's name is text that is not empty, not {name!r}.")
    limits.check_limit(len(name), limits.NAME_CHARACTERS, "characters in an annotation's name")
    return name


def locks(nodes: Sequence[str], relationships: Sequence[str]) -> list[Statement]:
    unchanged = "SET n.lscr_annotations = n.lscr_annotations"
    pairs = (_NODES, nodes), (_RELATIONSHIPS, relationships)
    return [(f"{match} {unchanged}", {"ids": sorted(set(ids))}) for match, ids in pairs]


def writing(
    name: str, record: Mapping[str, Any], marked: Mapping[str, Sequence[str]], relationships: Sequence[str]
) -> list[Statement]:
    """Write or replace an annotation. `marked` has the element ids of the nodes for each label in MARKS."""
    fields = {f"lscr_{field}": value for field, value in record.items()}
    when = "a.lscr_created_at = datetime(), a.lscr_asked_at = datetime(a.lscr_asked_at)"
    statements = [(f"{_RECORD} SET a += $fields SET {when}", {"name": name, "fields": fields}), *_unmarking(name)]
    marking = [(_NODES, f"n:{label}, ", MARKS[label], ids) for label, ids in marked.items()]
    for match, label, key, ids in [*marking, (_RELATIONSHIPS, "", MARKS["LscrMarked"], relationships)]:
        text = f"{match} SET {label}n.{key} = coalesce(n.{key}, []) + $name"
        statements.append((text, {"name": name, "ids": sorted(set(ids))}))
    return statements


def removal(database: Database, name: str) -> list[Statement]:
    names = database.read("MATCH (a:LscrAnnotation) RETURN collect(a.lscr_name)").row[0]
    if name not in names:
        raise AnnotationError(f"There is no annotation {name!r}.{suggestion(name, names)}")
    return [("MATCH (a:LscrAnnotation {lscr_name: $name}) DETACH DELETE a", {"name": name}), *_unmarking(name)]


def read_annotations(database: Database) -> list[dict[str, Any]]:
    columns = ", ".join(f"a.lscr_{field} AS {field}" for field in (*FIELDS, "score"))
    return [
        dict(record) for record in database.read(f"MATCH (a:LscrAnnotation) RETURN {columns} ORDER BY name").records
    ]


def _unmarking(name: str) -> list[Statement]:
    def without(key: str) -> str:
        return f"SET n.{key} = nullIf([other IN n.{key} WHERE other <> $name], [])"

    listed = "WHERE $name IN n.lscr_annotations"
    texts = [f"MATCH (:LscrMarked)-[n]->() {listed} {without('lscr_annotations')}"]
    for label, key in MARKS.items():
        texts.append(
            f"MATCH (n:{label}) WHERE $name IN n.{key} {without(key)} WITH n WHERE n.{key} IS NULL REMOVE n:{label}"
        )
    return [(text, {"name": name}) for text in texts]
