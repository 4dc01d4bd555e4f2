"""Plain MATCH clauses as branches that grow from one node, each with the conditions that are about it alone.

    (a)-[p:PAID]->(x)-[q:PAID]->(:Flagged) WHERE p.at < q.at AND q.amount > 5

    x --+-- in,  p --> a                         left out: p.at < q.at, and that p is not q
        +-- out, q (q.amount > 5) --> (:Flagged)

Whatever matches the clauses has these branches. The converse holds only if nothing was left out.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.dependencies import is_constant
from lscr_neo4j.cypher.tree import Part, needed_labels

_TURNED = {"out": "in", "in": "out", "both": "both"}


@dataclass
class Element:
    """A node or a relationship, with all that the clauses say of it alone."""

    variable: str = ""
    patterns: list[tree.NodePattern | tree.RelationshipPattern] = field(default_factory=list)
    conditions: list[Part] = field(default_factory=list)
    branches: list["Branch"] = field(default_factory=list)


@dataclass
class Branch:
    direction: str
    types: tuple[str, ...]
    relationship: Element
    node: Element


def mentioned(part: Part) -> set[str]:
    """Also the variables that it declares itself."""
    parts = list(tree.walk(part))
    named = {each.variable for each in parts if isinstance(each, tree.Named)} - {""}
    return named | {each.name for each in parts if isinstance(each, tree.Variable)}


def branches_from(variable: str, matches: Sequence[tree.Match], depth: int) -> tuple[Element, list[str]]:
    """The node with its branches, up to so many hops deep, and in words what was left out."""
    pattern = _Pattern(variable)
    for match in matches:
        pattern.add(match)
    return pattern.grown(depth), pattern.left_out


class _Pattern:
    def __init__(self, variable: str) -> None:
        self.left_out: list[str] = []
        self._root = variable
        self._elements: dict[str, Element] = defaultdict(Element, {variable: Element(variable)})
        self._hops: list[tuple[str, tree.RelationshipPattern, str]] = []
        self._declared = {variable}

    def add(self, match: tree.Match) -> None:
        self._declared.update(tree.declared(match))
        relationships = []
        for path in match.paths:
            for at, part in enumerate(path.elements):
                if isinstance(part, tree.NodePattern):
                    self._add_element(part)
                    if at and not isinstance(path.elements[at - 1], tree.RelationshipPattern):
                        self.left_out.append("it has a group of hops")
                elif isinstance(part, tree.PathGroup):
                    self.left_out.append("it has a group of hops")
                else:
                    relationships.append(part)
                    self._add_hop(path.elements[at - 1], part, path.elements[at + 1])
        self._add_conditions(match.where)
        types = [set(needed_labels(each.labels)) for each in relationships]
        if not match.may_repeat and any(a & b or not (a and b) for a, b in combinations(types, 2)):
            self.left_out.append("two of its hops could be the same relationship, which one MATCH forbids")

    def _add_hop(self, before: Part, hop: tree.RelationshipPattern, after: Part) -> None:
        if hop.repeats or not (isinstance(before, tree.NodePattern) and isinstance(after, tree.NodePattern)):
            self.left_out.append("it has a hop that repeats")
            return
        if _name_of(hop) in self._elements and self._elements[_name_of(hop)].patterns:
            self.left_out.append("it names one relationship twice")
        if not _is_choice_of_types(hop.labels):
            self.left_out.append("it has a type expression other than A|B")
        self._add_element(hop)
        self._hops.append((_name_of(before), hop, _name_of(after)))

    def _add_element(self, part: tree.NodePattern | tree.RelationshipPattern) -> None:
        element = self._elements[_name_of(part)]
        element.variable = part.variable
        element.patterns.append(part)
        self._add_conditions(part.where)

    def _add_conditions(self, where: Part | None) -> None:
        for condition in tree.conjuncts(where):
            about = set() if is_constant(condition, clock=True) else mentioned(condition) & self._declared
            first, *others = sorted(about) or [self._root]
            if others:
                self.left_out.append(f"a condition ties {first} to {others[0]}")
            else:
                self._elements[first].conditions.append(condition)

    def grown(self, depth: int) -> Element:
        """Breadth first, so that no branch is deeper than it must be."""
        unused, reached, layer = list(self._hops), {self._root}, [self._root]
        for _ in range(depth):
            near, layer = layer, []
            for before, hop, after in list(unused):
                if before in near and after not in reached:
                    start, direction, far = before, hop.direction, after
                elif after in near and before not in reached:
                    start, direction, far = after, _TURNED[hop.direction], before
                else:
                    continue
                branch = Branch(
                    direction, needed_labels(hop.labels), self._elements[_name_of(hop)], self._elements[far]
                )
                self._elements[start].branches.append(branch)
                unused.remove((before, hop, after))
                reached |= {_name_of(hop), far}
                layer.append(far)
        if any(before in reached and after in reached for before, _, after in unused):
            self.left_out.append("its hops close a ring")
        elif unused or self._elements.keys() - reached or not self._elements[self._root].patterns:
            self.left_out.append(f"a part of it is far from {self._root}, or not joined to it")
        return self._elements[self._root]


def _name_of(part: tree.NodePattern | tree.RelationshipPattern) -> str:
    return part.variable or f"\0{part.span.start}"  # no name can hold a NUL


def _is_choice_of_types(labels: Part | None) -> bool:
    if isinstance(labels, tree.Infix):
        return all(each.startswith("|") for each in labels.operators) and all(map(_is_choice_of_types, labels.operands))
    return labels is None or isinstance(labels, tree.LabelName)
