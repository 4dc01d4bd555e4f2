"""The ways to name nodes. Source, target, `via` and `avoid` each take any of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import neo4j.graph

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.names import OWN_PREFIX, quote
from lscr_neo4j.query.tokens import check_user_text
from lscr_neo4j.query.values import Typed, key_value

NAMINGS = ("shorten", "keep", "ignore", "map")

_SPARQL = re.compile(r"(\s|#[^\n]*\n)*+(SELECT|PREFIX|BASE|ASK|CONSTRUCT|DESCRIBE)\b(?!:|\s*=)", re.IGNORECASE)
_NAME = r"(?:`[^`]*`)++|[^`:=(){}\[\]]++"
_SHORTHAND = re.compile(rf"(?P<label>{_NAME})?:(?P<key>{_NAME})=(?P<value>.*)", re.DOTALL)


@dataclass(frozen=True)
class Keyed:
    labels: tuple[str, ...]
    properties: Mapping[str, Any]

    def __str__(self) -> str:
        properties = ", ".join(f"{key}: {value!r}" for key, value in self.properties.items())
        labels = "".join(f":{label}" for label in self.labels)
        return f"({labels} {{{properties}}})" if properties else f"({labels})"


@dataclass(frozen=True)
class Pattern:
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Sparql:
    text: str
    prefixes: Mapping[str, str] = field(default_factory=dict)
    naming: str | None = None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Held:
    """A node that a client fetched, and what it looked like then."""

    id: str | int
    labels: frozenset[str] = frozenset()
    properties: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        known = self.labels or self.properties
        return str(Keyed(tuple(sorted(self.labels)), self.properties)) if known else f"node {self.id}"


@dataclass(frozen=True)
class NodeSet:
    """The union of its parts."""

    parts: tuple[Keyed | Pattern | Sparql | Held, ...]

    def __str__(self) -> str:
        shown = [str(part) for part in self.parts[:5]]
        if len(self.parts) > 5:
            shown.append(f"{len(self.parts) - 5} more")
        return " or ".join(shown) or "[]"


def node(*labels: str, **properties: Any) -> NodeSet:
    """The nodes that have all of these labels and properties.

    >>> print(node("Account", id=7))
    (:Account {id: 7})
    """
    for name in (*labels, *properties):
        quote(name)
    return NodeSet((Keyed(labels, {key: key_value(key, value) for key, value in properties.items()}),))


def sparql(query: str, *, prefixes: Mapping[str, str] | None = None, naming: str | None = None) -> NodeSet:
    """The resources that a SPARQL SELECT finds.

    `prefixes` add to those that the database stores. `naming` says how IRIs became names ("shorten", "keep",
    "ignore" or "map") in a database that does not store that itself.
    """
    if not isinstance(query, str):
        raise QueryError(f"A SPARQL query is text, not {type(query).__name__}.")
    limits.check_limit(len(query), limits.PATTERN_CHARACTERS, "characters in a pattern")
    if not isinstance(prefixes or {}, Mapping):
        raise QueryError("`prefixes` maps each prefix to its namespace.")
    if naming is not None and naming not in NAMINGS:
        raise QueryError(f"`naming` is one of {', '.join(NAMINGS)}, not {naming!r}.")
    return NodeSet((Sparql(query, {str(key): str(iri) for key, iri in (prefixes or {}).items()}, naming),))


def as_node_set(value: Any, depth: int = 0) -> NodeSet:
    if isinstance(value, NodeSet):
        return value
    if isinstance(value, str):
        return _from_text(value)
    if isinstance(value, neo4j.graph.Node):
        return _held(value.element_id, value)
    if type(value).__module__.startswith("py2neo") and hasattr(value, "has_label"):
        if value.identity is None:
            raise QueryError("This py2neo.Node was never saved, so it names no node.")
        return _held(value.identity, value)
    if isinstance(value, Mapping) and "sparql" in value and set(value) <= {"sparql", "prefixes", "naming"}:
        return sparql(value["sparql"], prefixes=value.get("prefixes"), naming=value.get("naming"))
    if isinstance(value, list | tuple | set | frozenset):
        limits.check_limit(depth, limits.NESTING, "levels of nested lists")
        limits.check_limit(len(value), limits.LIST_ITEMS, "items in a list")
        parts: list[Any] = []
        for item in value:
            parts += as_node_set(item, depth + 1).parts
            limits.check_limit(len(parts), limits.LIST_ITEMS, "items in a list")
        return NodeSet(tuple(parts))
    if hasattr(value, "misplaced"):  # in_order(...) or rel(...)
        raise QueryError(value.misplaced)
    raise QueryError(
        f"A value of type {type(value).__name__} names no nodes. "
        "Give lscr.node(...), a Cypher pattern about x, lscr.sparql(...), a node, or a list of these."
    )


def _held(identity: str | int, fetched: Any) -> NodeSet:
    properties = {key: value for key, value in fetched.items() if not key.startswith(OWN_PREFIX)}
    return NodeSet((Held(identity, frozenset(fetched.labels), properties),))


def _from_text(text: str) -> NodeSet:
    limits.check_limit(len(text), limits.PATTERN_CHARACTERS, "characters in a pattern")
    if _SPARQL.match(text):
        return sparql(text)
    short = _SHORTHAND.fullmatch(text.strip())
    if short is None:
        pattern = re.sub(r"(?i)^\s*MATCH\b\s*", "", text)
        check_user_text(pattern)
        return NodeSet((Pattern(pattern),))
    value = short["value"].strip()
    quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
    labels = [unquoted(short["label"])] if short["label"] else []
    return node(*labels, **{unquoted(short["key"]): value[1:-1] if quoted else Typed(value)})


def unquoted(name: str) -> str:
    name = name.strip()
    return name[1:-1].replace("``", "`") if len(name) > 1 and name[0] == name[-1] == "`" else name
