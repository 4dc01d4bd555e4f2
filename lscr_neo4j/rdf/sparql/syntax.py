"""The part of SPARQL that can be translated."""

from dataclasses import dataclass

from lscr_neo4j.rdf.literals import Literal


@dataclass(frozen=True)
class Var:
    name: str


@dataclass(frozen=True)
class Iri:
    value: str
    written: str | None = None  # "ub:name", if `value` is that with its prefix expanded and it may be an IRI itself


Term = Var | Iri | Literal


@dataclass(frozen=True)
class Triple:
    subject: Term
    predicate: Term
    object: Term

    @property
    def variables(self) -> frozenset[Var]:
        return _variables(self.subject, self.predicate, self.object)


@dataclass(frozen=True)
class TermComparison:
    operator: str
    left: Term
    right: Term

    @property
    def variables(self) -> frozenset[Var]:
        return _variables(self.left, self.right)


@dataclass(frozen=True)
class Logic:
    operator: str  # AND, OR or NOT
    operands: tuple["Expression", ...]

    @property
    def variables(self) -> frozenset[Var]:
        return frozenset().union(*(operand.variables for operand in self.operands))


@dataclass(frozen=True)
class Exists:
    branches: tuple["Branch", ...]

    @property
    def variables(self) -> frozenset[Var]:
        parts = (part for branch in self.branches for part in branch)
        return frozenset().union(*((p.test if isinstance(p, ScopedFilter) else p).variables for p in parts))


Expression = TermComparison | Logic | Exists


@dataclass(frozen=True)
class ScopedFilter:
    test: Expression
    scope: frozenset[Var]  # what its own group binds: any other variable is unbound to it

    @property
    def variables(self) -> frozenset[Var]:
        return self.test.variables & self.scope


Branch = tuple[Triple | ScopedFilter, ...]  # all must hold; a pattern is a union of branches


def bound_by(branch: Branch) -> frozenset[Var]:
    return frozenset().union(*(part.variables for part in branch if isinstance(part, Triple)))


def _variables(*terms: Term) -> frozenset[Var]:
    return frozenset(term for term in terms if isinstance(term, Var))
