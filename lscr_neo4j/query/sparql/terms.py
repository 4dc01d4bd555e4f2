"""RDF terms as Cypher values, and how they compare."""

from dataclasses import dataclass
from typing import Any, Literal

from lscr_neo4j.errors import PatternError
from lscr_neo4j.query.rdf_layout import RdfLayout
from lscr_neo4j.query.selector import Name
from lscr_neo4j.query.sparql import syntax

TRUE, FALSE = "true", "false"
_TAG = "'(?s).*@[a-z]{2,3}(-[a-zA-Z0-9]+)*'"
_DATATYPE = r"'(?s).*\\^\\^\\S+'"
_DECODED = (
    "CASE WHEN NOT v IS :: STRING THEN v"
    " WHEN v ENDS WITH '^^xsd__integer' THEN toInteger(split(v, '^^')[0])"
    " WHEN v ENDS WITH '^^xsd__double' THEN toFloat(split(v, '^^')[0])"
    " WHEN v ENDS WITH '^^xsd__boolean' THEN coalesce(toBoolean(split(v, '^^')[0]), v)"
    r" WHEN v =~ '[0-9-]{10}\\^\\^xsd__date' THEN date(split(v, '^^')[0])"
    r" WHEN v =~ '[0-9-]{10}T[0-9:.]+\\+00:00\\^\\^xsd__dateTime' THEN datetime(split(v, '^^')[0])"
    r" WHEN v =~ '[0-9-]{10}T[0-9:.]+\\^\\^xsd__dateTime' THEN localdatetime(split(v, '^^')[0])"
    " ELSE v END"
)


@dataclass(frozen=True)
class Value:
    """A node, a literal, a label, type or key that stands for an IRI, or an IRI that the query spells out."""

    kind: Literal["iri", "literal", "name", "node"]
    text: str  # Cypher, or the IRI
    constant: Any = None


def all_of(tests: list[str]) -> str:
    return FALSE if FALSE in tests else " AND ".join(test for test in tests if test != TRUE) or TRUE


def any_of(tests: list[str]) -> str:
    kept = [test for test in tests if test != FALSE]
    return (kept[0] if len(kept) == 1 else f"({' OR '.join(kept)})") if kept else FALSE


class Terms:
    """Hands out the variables and parameters of one selector."""

    def __init__(self, layout: RdfLayout, prefix: str) -> None:
        self.layout = layout
        self.params: dict[str, Any] = {}
        self.names: list[Name] = []
        self.variables = 0
        self._prefix = prefix

    def variable(self, letter: str) -> str:
        self.variables += 1
        return f"{letter}{self.variables}"

    def parameter(self, value: Any) -> str:
        same = (name for name, known in self.params.items() if repr(known) == repr(value))
        name = next(same, f"{self._prefix}_{len(self.params)}")
        self.params[name] = value
        return f"${name}"

    def constant(self, term: syntax.Iri | syntax.Literal) -> Value:
        if isinstance(term, syntax.Iri):
            return Value("iri", term.value)
        value = self.layout.value(term.lexical, term.datatype, term.language)
        return Value("literal", self.parameter(value), value)

    def values_of(self, stored: str, key: str | None) -> str:
        """A property's values as a list, be it single, a list or absent. `key` is None if any."""
        values = f"[] + coalesce({stored}, [])"
        mixed = self.layout.mixed_keys
        return f"[v IN {values} | {_DECODED}]" if key in mixed or (mixed and key is None) else values

    def uri(self, value: Value) -> str:
        if value.kind != "name":
            return self.parameter(value.text) if value.kind == "iri" else f"{value.text}.uri"
        layout = self.layout
        if layout.naming in ("ignore", "map"):
            raise PatternError(
                "Not supported in SPARQL here: one variable as both a resource and a predicate or class, "
                "in a graph whose names have lost their namespaces."
            )
        iris = {name: layout.iri(name) or "" for name in sorted(layout.labels | layout.types | layout.keys)}
        return f"{self.parameter(iris)}[{value.text}]"

    def same(self, one: Value, other: Value) -> str:
        """Whether two values are one RDF term."""
        a, b = sorted((one, other), key=lambda value: value.kind)
        if (a.kind == "literal") != (b.kind == "literal"):
            return FALSE
        if b.kind == "iri":
            return TRUE if a == b else FALSE
        if a.kind == b.kind == "literal" and not (isinstance(a.constant, str) or isinstance(b.constant, str)):
            return f"{a.text} = {b.text} AND ({a.text} IS :: INTEGER) = ({b.text} IS :: INTEGER)"
        if a.kind == b.kind:
            return f"{a.text} = {b.text}"
        if (a.kind, b.kind) == ("iri", "name"):
            names = {self.layout.name(a.text, role) for role in ("label", "type", "key")}
            return f"{b.text} IN {self.parameter(sorted(names))}"
        return f"{self.uri(a)} = {self.uri(b)}"

    def compare(self, operator: str, a: Value, b: Value) -> str:
        """SPARQL's type errors become null, which AND, OR and NOT treat alike."""
        if operator == "!=":
            return f"NOT ({self.compare('=', a, b)})"
        if a.kind != "literal" or b.kind != "literal":
            return self.same(a, b) if operator == "=" else "null"
        opaque = [_DATATYPE] if self.layout.keeps_datatypes else []
        opaque += [_TAG] if self.layout.keeps_languages and operator != "=" else []
        texts = [value.text for value in (a, b) if value.constant is None or isinstance(value.constant, str)]
        incomparable = any_of([f"toString({text}) =~ {pattern}" for text in texts for pattern in opaque])
        test = f"{a.text} {operator} {b.text}"
        if incomparable == FALSE:
            return test
        identical = f"WHEN {test} THEN true " if operator == "=" else ""
        return f"CASE {identical}WHEN {incomparable} THEN null ELSE {test} END"
