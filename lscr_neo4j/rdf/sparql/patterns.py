"""A graph pattern as nested existence tests.

Each triple gets a test of its own, so two triples may match one relationship. Triples that share no unbound
variable are tested apart, and a test ends at its first match, so matches are never enumerated.
"""

from collections.abc import Callable

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX, quote
from lscr_neo4j.cypher.selector import Selector
from lscr_neo4j.rdf.layout import RDF_TYPE
from lscr_neo4j.rdf.sparql.expressions import FALSE, TRUE, all_of, any_of
from lscr_neo4j.rdf.sparql.syntax import (
    Branch,
    Expression,
    Iri,
    Logic,
    ScopedFilter,
    Term,
    TermComparison,
    Triple,
    Var,
    bound_by,
)
from lscr_neo4j.rdf.sparql.terms import Operand, Terms

Bindings = dict[Var, Operand]
Rest = Callable[[Bindings], str]  # the test of the remaining triples, given what this one bound


def select(selected: Var, branch: Branch, terms: Terms) -> Selector:
    translator = _Translator(terms)
    bindings = {selected: Operand("node", "x")}
    start = next((part for part in branch if translator.is_link_to_a_constant(part, selected)), None)
    match = "(x:Resource)"
    if isinstance(start, Triple):  # gives the planner an index to start from
        match = f"{match}, {translator.link(start, bindings)}"
    rest = tuple(part for part in branch if part is not start)
    test = translator.conjunction(rest, bindings, frozenset()) if selected in bound_by(branch) else FALSE
    clauses, params = f"MATCH {match}\nWHERE {test}", terms.parameters.values
    return Selector(clauses, params, names=tuple(terms.names), anchored=True, scans=start is None)


class _Translator:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.layout = terms.layout
        self._steps = 0

    def conjunction(self, parts: Branch, bindings: Bindings, outer: frozenset[Var]) -> str:
        """`outer` are the variables that an enclosing EXISTS hands in, which all of its filters see."""
        return all_of([self._component(group, bindings, outer) for group in _components(parts, bindings)])

    def is_link_to_a_constant(self, part: Triple | ScopedFilter, selected: Var) -> bool:
        if isinstance(part, ScopedFilter) or not isinstance(part.predicate, Iri) or part.predicate.value == RDF_TYPE:
            return False
        ends = (part.subject, part.object)
        is_link = self.terms.name(part.predicate, "type") in self.layout.types
        return is_link and selected in ends and any(isinstance(end, Iri) for end in ends)

    def link(self, triple: Triple, bindings: Bindings, variable: str = "") -> str | None:
        start, end = self._node(triple.subject, bindings), self._node(triple.object, bindings)
        if isinstance(triple.predicate, Iri):
            variable = ":" + quote(self.terms.name(triple.predicate, "type"))
        return start and end and f"({start[1]})-[{variable}]->({end[1]})"

    def _component(self, parts: Branch, bindings: Bindings, outer: frozenset[Var]) -> str:
        self._steps += 1
        limits.check_limit(self._steps, limits.SPARQL_STEPS, "steps in the Cypher for this SPARQL query")
        triples = [part for part in parts if isinstance(part, Triple)]
        if not triples:
            (only,) = parts
            assert isinstance(only, ScopedFilter)
            visible = {name: value for name, value in bindings.items() if name in only.scope | outer}
            return f"({self._test(only.test, visible)})"

        def cost(triple: Triple) -> tuple[bool, bool, int]:
            free = triple.variables - set(bindings)
            return not triple.variables & set(bindings), triple.subject in free, len(free)

        triple = min(triples, key=cost)
        remaining = tuple(part for part in parts if part is not triple)

        def rest(bound: Bindings) -> str:
            return self.conjunction(remaining, bound, outer)

        self._note_names(triple)
        ways = (self._as_relationship, self._as_property, self._as_label)
        return any_of([way(triple, dict(bindings), rest) for way in ways])

    def _as_relationship(self, triple: Triple, bindings: Bindings, rest: Rest) -> str:
        if isinstance(triple.predicate, Iri) and self.terms.name(triple.predicate, "type") not in self.layout.types:
            return FALSE
        relationship = self.terms.variable("r")
        pattern = self.link(triple, bindings, relationship)
        if pattern is None:
            return FALSE
        is_named = isinstance(triple.predicate, Iri)
        tests = [] if is_named else [self._unify(triple.predicate, Operand("name", f"type({relationship})"), bindings)]
        return _exists(pattern, _then(tests, rest, bindings))

    def _as_property(self, triple: Triple, bindings: Bindings, rest: Rest) -> str:
        key = self.terms.name(triple.predicate, "key") if isinstance(triple.predicate, Iri) else None
        subject = self._node(triple.subject, bindings)
        if subject is None or not (key is None or key in self.layout.keys - {"uri"}):
            return FALSE
        node, each_key, value = subject[0], self.terms.variable("k"), self.terms.variable("v")
        tests = [] if key else [self._unify(triple.predicate, Operand("name", each_key), bindings)]
        predicate = triple.predicate.value if isinstance(triple.predicate, Iri) else None
        tests.append(self._unify(triple.object, Operand("literal", value, predicate=predicate), bindings))
        stored = f"{node}.{quote(key)}" if key else f"{node}[{each_key}]"
        test = _any(value, f"[] + coalesce({stored}, [])", _then(tests, rest, bindings))
        if key is None:
            is_data = f"{each_key} <> 'uri' AND NOT {each_key} STARTS WITH '{OWN_PREFIX}'"
            test = _any(each_key, f"keys({node})", all_of([is_data, test]))
        return test if subject[1] == node else _exists(f"({subject[1]})", test)

    def _as_label(self, triple: Triple, bindings: Bindings, rest: Rest) -> str:
        subject = self._node(triple.subject, bindings)
        tests = [self._unify(triple.predicate, Operand("iri", RDF_TYPE), bindings)]
        if subject is None or FALSE in tests or not self.layout.reads_types_from_labels:
            return FALSE
        node = subject[0]
        if isinstance(triple.object, Iri):
            label = self.terms.name(triple.object, "label")
            tests.append(f"{node}:{quote(label)}" if label in self.layout.labels - {"Resource"} else FALSE)
            test = _then(tests, rest, bindings)
        else:
            label = self.terms.variable("c")
            tests.append(f"{label} <> 'Resource' AND NOT {label} STARTS WITH '{OWN_LABEL}'")
            tests.append(self._unify(triple.object, Operand("name", label), bindings))
            test = _any(label, f"labels({node})", _then(tests, rest, bindings))
        return test if subject[1] == node else _exists(f"({subject[1]})", test)

    def _node(self, term: Term, bindings: Bindings) -> tuple[str, str] | None:
        """A Cypher variable for the resource, and the node pattern that binds it. None for a literal."""
        known = self._value(term, bindings)
        if known and known.kind in ("node", "literal"):
            return (known.text, known.text) if known.kind == "node" else None
        node = self.terms.variable("n")
        if isinstance(term, Var):
            bindings[term] = Operand("node", node)
        return node, f"{node}:Resource" + (f" {{uri: {self.terms.uri(known)}}}" if known else "")

    def _value(self, term: Term, bindings: Bindings) -> Operand | None:
        return bindings.get(term) if isinstance(term, Var) else self.terms.constant(term)

    def _unify(self, term: Term, value: Operand, bindings: Bindings) -> str:
        known = self._value(term, bindings)
        if known is not None:
            return self.terms.same(known, value)
        assert isinstance(term, Var)
        bindings[term] = value
        return TRUE

    def _test(self, test: Expression, bindings: Bindings) -> str:
        if isinstance(test, TermComparison):
            left, right = self._value(test.left, bindings), self._value(test.right, bindings)
            return self.terms.compare(test.operator, left, right) if left and right else "null"
        if isinstance(test, Logic):
            operands = [f"({self._test(operand, bindings)})" for operand in test.operands]
            return f"NOT {operands[0]}" if test.operator == "NOT" else f" {test.operator} ".join(operands)
        found = any_of([self.conjunction(branch, bindings, frozenset(bindings)) for branch in test.branches])
        return f"coalesce({found}, false)"

    def _note_names(self, triple: Triple) -> None:
        layout, predicate = self.layout, triple.predicate
        if not isinstance(predicate, Iri):
            return
        is_link = self.terms.name(predicate, "type") in layout.types
        if predicate.value == RDF_TYPE:
            if not is_link and isinstance(triple.object, Iri):
                self.terms.names.append(("label", self.terms.name(triple.object, "label")))
        elif not is_link:
            self.terms.names.append(("predicate", self.terms.name(predicate, "key")))


def _components(parts: Branch, bindings: Bindings) -> list[Branch]:
    """Group the parts that are joined by a variable that is not yet bound."""
    groups: list[tuple[frozenset[Var], Branch]] = []
    for part in parts:
        free = part.variables - set(bindings)
        joined = [group for group in groups if group[0] & free]
        groups = [group for group in groups if not group[0] & free]
        members = tuple(member for _, group in joined for member in group)
        groups.append((free.union(*(variables for variables, _ in joined)), (*members, part)))
    return [members for _, members in groups]


def _then(tests: list[str], rest: Rest, bindings: Bindings) -> str:
    return FALSE if FALSE in tests else all_of([*tests, rest(bindings)])


def _exists(pattern: str, test: str) -> str:
    return FALSE if test == FALSE else f"EXISTS {{ MATCH {pattern}{'' if test == TRUE else f' WHERE {test}'} }}"


def _any(variable: str, items: str, test: str) -> str:
    return FALSE if test == FALSE else f"any({variable} IN {items} WHERE {test})"
