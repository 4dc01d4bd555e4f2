"""The witness in py2neo's objects."""

from typing import Any

from lscr_neo4j.errors import LscrError
from lscr_neo4j.results.display import ends_of
from lscr_neo4j.results.finding import Finding
from lscr_neo4j.values.driver import integer_id


def to_path(answer: Finding) -> Any:
    try:
        import py2neo
    except ImportError as error:
        raise LscrError("to_py2neo() needs py2neo: install lscr-neo4j with its py2neo extra.") from error
    if not answer:
        return None

    def converted(entity: Any, original: Any) -> Any:
        entity.update({key: getattr(value, "to_native", lambda v=value: v)() for key, value in original.items()})
        entity.identity = integer_id(original)  # py2neo knows no other
        entity.graph = answer._asked.py2neo_graph
        return entity

    nodes = {node: converted(py2neo.Node(*node.labels), node) for node in answer.nodes}
    walk = [nodes[answer.nodes[0]]]
    for each, node in zip(answer.relationships, answer.nodes[1:], strict=True):
        start, end = (nodes[end] for end in ends_of(each))
        walk += [converted(py2neo.Relationship(start, each.type, end), each), nodes[node]]
    return py2neo.Path(*walk)
