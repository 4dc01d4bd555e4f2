"""The ways to name nodes. Source, target, `via` and `avoid` each take any of them."""

import json
import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import neo4j.graph

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX, quote, shown, unquoted
from lscr_neo4j.cypher.parser import parse_pattern
from lscr_neo4j.cypher.tokens import check_user_text
from lscr_neo4j.errors import PatternError, QueryError
from lscr_neo4j.query.node_tables import nodes_in
from lscr_neo4j.values.literals import cypher_literal, evaluate
from lscr_neo4j.values.parameters import UserText, identity, key_value, plain

NAMINGS = ("shorten", "keep", "ignore", "map")

_MOST_SHOWN = 50
_LONGEST_REMEMBERED = 2_000  # characters
_ANONYMOUS = re.compile(r"\s*\(\s*[:{)]")
_SPARQL = re.compile(r"(\s|#[^\n]*\n)*+(SELECT|PREFIX|BASE|ASK|CONSTRUCT|DESCRIBE)\b(?!:|\s*=)", re.IGNORECASE)
_NAME = r"(?:`[^`]*`)++|[^`:=(){}\[\]]++"
_BARE_NAME = re.compile(r":?(\w[\w.@-]*|`[^`]+`)")
_SHORTHAND = re.compile(rf"(?P<label>{_NAME})?:(?P<key>{_NAME})=(?P<value>.*)", re.DOTALL)


# The str() of each part, and of a node set, can be given back as text. Equal `identity` means the same nodes.


@dataclass(frozen=True, eq=False)
class _Identified:
    """Compared by `identity`, since Python calls 1, 1.0 and True equal."""

    @property
    def identity(self) -> Hashable:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identified) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


@dataclass(frozen=True, eq=False)
class Keyed(_Identified):
    labels: tuple[str, ...]
    properties: Mapping[str, Any]

    @cached_property
    def identity(self) -> Hashable:
        return "keyed", self.labels, _map_identity(self.properties)

    def __str__(self) -> str:
        for key, value in self.properties.items():
            if isinstance(value, UserText):
                return f"{''.join(map(shown, self.labels))}:{shown(key)}={value}"
        return _node_pattern("", self.labels, self.properties)


@dataclass(frozen=True, eq=False)
class Pattern(_Identified):
    text: str

    @property
    def identity(self) -> Hashable:
        return "pattern", self.text

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False)
class Sparql(_Identified):
    text: str
    prefixes: Mapping[str, str] = field(default_factory=dict)
    naming: str | None = None

    @property
    def identity(self) -> Hashable:
        return "sparql", self.text, tuple(self.prefixes.items()), self.naming

    def __str__(self) -> str:
        given = {"prefixes": dict(self.prefixes), "naming": self.naming}
        options = {name: value for name, value in given.items() if value}
        is_recognised = not options and _SPARQL.match(self.text)
        return self.text if is_recognised else json.dumps({"sparql": self.text, **options}, ensure_ascii=False)


@dataclass(frozen=True, eq=False)
class FetchedNode(_Identified):
    """A node that a client fetched, and what it looked like then."""

    id: str | int
    labels: frozenset[str] = frozenset()
    properties: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def identity(self) -> Hashable:
        return "fetched", self.id, self.labels, _map_identity(self.properties)

    def __str__(self) -> str:
        # Only values that are sure to equal themselves when they are read back, and to be short.
        simple = {key: value for key, value in self.properties.items() if type(value) in (str, int, bool)}
        few = {key: value for key, value in list(simple.items())[:5] if len(str(value)) <= 100}
        function = "elementId" if isinstance(self.id, str) else "id"
        return f"{_node_pattern('x', sorted(self.labels), few)} WHERE {function}(x) = {cypher_literal(self.id)}"


Part = Keyed | Pattern | Sparql | FetchedNode


@dataclass(frozen=True, eq=False)
class NodeSet(_Identified):
    """The union of its parts."""

    parts: tuple[Part, ...]

    @cached_property
    def identity(self) -> Hashable:
        return tuple(part.identity for part in self.parts)

    def __str__(self) -> str:
        if len(self.parts) == 1:
            return str(self.parts[0])
        texts = [json.dumps(str(part), ensure_ascii=False) for part in self.parts[:_MOST_SHOWN]]
        if len(self.parts) > _MOST_SHOWN:
            texts[5:] = [f"and {len(self.parts) - 5:,} more"]
        return f"[{', '.join(texts)}]"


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


def lone_key(nodes: NodeSet) -> tuple[tuple[str, ...], str, Any] | None:
    """The labels, the key and the value, if the nodes are named by just one property."""
    part = nodes.parts[0] if len(nodes.parts) == 1 else None
    if not isinstance(part, Keyed) or len(part.properties) != 1:
        return None
    ((key, value),) = part.properties.items()
    return part.labels, key, value


def as_node_set(value: Any, depth: int = 0) -> NodeSet:
    if isinstance(value, NodeSet):
        return value
    if isinstance(value, str):
        return _from_short_text(value) if len(value) < _LONGEST_REMEMBERED and not depth else _from_text(value, depth)
    if isinstance(value, neo4j.graph.Node):
        return NodeSet((_fetched(value.element_id, value.labels, value),))
    if type(value).__module__.startswith("py2neo") and hasattr(value, "has_label"):
        if value.identity is None:
            raise QueryError("This py2neo.Node was never saved, so it names no node.")
        return NodeSet((_fetched(value.identity, value.labels, value),))
    if type(value).__module__.startswith("pandas") and hasattr(value, "attrs"):
        return NodeSet(tuple(_fetched(*row) for row in nodes_in(value)))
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
        "Give lscr.node(...), a Cypher pattern about x, lscr.sparql(...), a node, a table of nodes, or a list of these."
    )


def _fetched(node_id: str | int, labels: Iterable[str], entity: Any) -> FetchedNode:
    properties = {}
    for key, value in entity.items():
        with suppress(QueryError):  # py2neo has types of its own, which then play no part in knowing the node
            if not key.startswith(OWN_PREFIX) and value is not None:
                properties[key] = plain(value)
    return FetchedNode(node_id, frozenset(label for label in labels if not label.startswith(OWN_LABEL)), properties)


@lru_cache(maxsize=256)
def _from_short_text(text: str) -> NodeSet:
    return _from_text(text, 0)


def _from_text(text: str, depth: int) -> NodeSet:
    limits.check_limit(len(text), limits.PATTERN_CHARACTERS, "characters in a pattern")
    plain(text)
    if _SPARQL.match(text):
        return sparql(text)
    if short := _SHORTHAND.fullmatch(text.strip()):
        value = short["value"].strip()
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        labels = [unquoted(short["label"])] if short["label"] else []
        return node(*labels, **{unquoted(short["key"]): value[1:-1] if quoted else UserText(value)})
    if text.lstrip().startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return as_node_set(json.loads(text), depth + 1)
    if _ANONYMOUS.match(text) and (keyed := _anonymous_node(text)):
        return keyed
    if bare := _BARE_NAME.fullmatch(text.strip()):
        raise PatternError(
            f"{text!r} alone names no nodes. For all with that label, write (x:{shown(unquoted(bare[1]))}). "
            "For one by a property, write Label:key=value."
        )
    pattern = re.sub(r"(?i)^\s*MATCH\b\s*", "", text)
    check_user_text(pattern)
    return NodeSet((Pattern(pattern),))


def _map_identity(properties: Mapping[str, Any]) -> Hashable:
    return frozenset((key, identity(value)) for key, value in properties.items())


def _node_pattern(variable: str, labels: Iterable[str], properties: Mapping[str, Any]) -> str:
    head = variable + "".join(f":{shown(label)}" for label in labels)
    return f"({head}{' ' if head else ''}{cypher_literal(properties)})" if properties else f"({head})"


def _anonymous_node(text: str) -> NodeSet | None:
    """A lone node with no variable and only literals, as `node(...)` prints."""
    match parse_pattern(text):
        case [tree.Match(paths=[tree.PathPattern(elements=[tree.NodePattern(where=None) as lone])], where=None)]:
            is_list = isinstance(lone.labels, tree.Infix) and set(lone.labels.operators) == {":"}
            parts = lone.labels.children if lone.labels and is_list else [lone.labels] if lone.labels else []
            labels = [part.name for part in parts if isinstance(part, tree.LabelName)]
            with suppress(ValueError):
                properties = evaluate(lone.properties, depth=1) if lone.properties else {}
                return node(*labels, **properties) if len(labels) == len(parts) else None
    return None
