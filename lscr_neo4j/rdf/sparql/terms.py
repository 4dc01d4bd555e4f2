"""RDF terms as Cypher values, and how they compare."""

import typing
from dataclasses import dataclass

from lscr_neo4j import limits
from lscr_neo4j.cypher.selector import Name
from lscr_neo4j.errors import PatternError
from lscr_neo4j.rdf.layout import RdfLayout
from lscr_neo4j.rdf.literals import Literal
from lscr_neo4j.rdf.sparql.expressions import FALSE, TRUE, Parameters, case
from lscr_neo4j.rdf.sparql.literals import Literals
from lscr_neo4j.rdf.sparql.syntax import Iri

_MIRRORED = str.maketrans("<>", "><")


@dataclass(frozen=True)
class Operand:
    """A node, a literal, a label, type or key that stands for an IRI, or an IRI that the query spells out."""

    kind: typing.Literal["iri", "literal", "name", "node"]
    text: str  # Cypher, or the IRI
    constant: Literal | None = None  # a literal that the query spells out
    predicate: str | None = None  # the IRI that a stored literal is under, if known
    written: str | None = None  # as in Iri


class Terms:
    """Hands out the variables and parameters of one selector."""

    def __init__(self, layout: RdfLayout, prefix: str) -> None:
        self.layout = layout
        self.parameters = Parameters(prefix)
        self.names: list[Name] = []
        self._variables = 0
        self._characters = 0
        self._literals = Literals(layout, self.parameters)

    def variable(self, letter: str) -> str:
        self._variables += 1
        return f"{letter}{self._variables}"

    def constant(self, term: Iri | Literal) -> Operand:
        if isinstance(term, Iri):
            return Operand("iri", term.value, written=term.written)
        return Operand("literal", "", term)

    def name(self, iri: Iri, role: str) -> str:
        """The "label", "type" or "key" for an IRI. <ub:name> is a prefixed name unless the graph has that IRI."""
        return self.layout.name(
            iri.written if iri.written and self.layout.has_name_for(iri.written) else iri.value, role
        )

    def uri(self, value: Operand) -> str:
        if value.kind == "node":
            return f"{value.text}.uri"
        if value.written:
            written = self.parameters(value.written)
            exists = f"EXISTS {{ MATCH (:Resource {{uri: {written}}}) }}"
            return case((exists, written), otherwise=self.parameters(value.text))
        if value.kind == "iri":
            return self.parameters(value.text)
        layout = self.layout
        if layout.naming in ("ignore", "map"):
            raise PatternError(
                "Not supported in SPARQL here: one variable as both a resource and a predicate or class, "
                "in a graph whose names have lost their namespaces."
            )
        iris = {name: layout.iri(name) or "" for name in sorted(layout.labels | layout.types | layout.keys)}
        return f"{self.parameters(iris)}[{value.text}]"

    def same(self, one: Operand, other: Operand) -> str:
        """Whether two values are one RDF term. If they are literals, `other` is a stored one."""
        if one.kind == other.kind == "literal":
            if one.constant:
                return self._counted(self._literals.is_literal(other.text, other.predicate, one.constant))
            return self._counted(self._literals.are_same(one.text, other.text))
        a, b = sorted((one, other), key=lambda value: value.kind)
        if "literal" in (a.kind, b.kind):
            return FALSE
        if b.kind == "iri":
            return TRUE if a.text == b.text else FALSE
        if a.kind == b.kind == "name" and self.layout.neo4j_naming and self.layout.naming in ("ignore", "map"):
            return f"toUpper({a.text}) = toUpper({b.text})"  # one predicate is the key `name` and the type NAME
        if a.kind == b.kind:
            return f"{a.text} = {b.text}"
        if (a.kind, b.kind) == ("iri", "name"):
            names = {self.name(Iri(a.text, a.written), role) for role in ("label", "type", "key")}
            return f"{b.text} IN {self.parameters(sorted(names))}"
        return f"{self.uri(a)} = {self.uri(b)}"

    def compare(self, operator: str, a: Operand, b: Operand) -> str:
        if operator == "!=":
            return f"NOT ({self.compare('=', a, b)})"
        if a.kind != "literal" or b.kind != "literal":
            return self.same(a, b) if operator == "=" else "null"
        if a.constant and b.constant:
            return self._counted(self._literals.compare_constants(operator, a.constant, b.constant))
        if a.constant:
            return self.compare(operator.translate(_MIRRORED), b, a)
        if b.constant:
            return self._counted(self._literals.compare(operator, a.text, a.predicate, b.constant))
        return self._counted(self._literals.compare_stored(operator, a.text, b.text))

    def _counted(self, test: str) -> str:
        """Tests of literals are long, so too many are refused before they have all been written."""
        self._characters += len(test)
        check_length(self._characters)
        return test


def check_length(characters: int) -> None:
    limits.check_limit(characters, limits.SPARQL_CYPHER_CHARACTERS, "characters in the Cypher for this SPARQL query")
