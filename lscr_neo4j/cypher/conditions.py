"""Conditions and patterns, split into a predicate that a kernel can test and the rest, which stays with Neo4j.

Only the forms that are listed here are understood.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise, takewhile
from typing import Literal, NamedTuple, TypeGuard, TypeVar

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.analysis import groups_by_node, is_plain_match, matches_x
from lscr_neo4j.cypher.arithmetic import operations_in
from lscr_neo4j.cypher.branches import Branch, Element, branches_from, mentioned
from lscr_neo4j.cypher.dependencies import is_constant
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.cypher.obstacles import first_obstacle
from lscr_neo4j.cypher.parser import MIRRORED, PRECEDENCE, TEST, parse_expression, parse_pattern
from lscr_neo4j.cypher.tree import Part, unbracketed
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.predicate import (
    COMPARISONS,
    FALSE,
    TEXT_OPERATORS,
    TRUE,
    BooleanConstant,
    BooleanProperty,
    Compare,
    CompareColumns,
    CompareResult,
    Degree,
    Has,
    IsTrue,
    Not,
    Predicate,
    all_of,
    any_of,
    degrees_of,
    leaves_of,
)

T = TypeVar("T")

MOST_HOPS = 3  # from x, that a test of it looks
_MOST_XOR_LEAVES = 256  # each XOR doubles what is on its two sides
_MOST_XOR_OPERANDS = 8


class Split(NamedTuple):
    """The whole is true where both parts are. Alone, `rest` may raise an error that the other part guarded against."""

    predicate: Predicate
    rest: str | None  # None if all is understood


@lru_cache(maxsize=1024)
def split_condition(text: str) -> Split:
    """Of a condition on the relationship `r`."""
    predicate, rest = _Splitter(text, "r", "relationship").conjuncts(parse_expression(text))
    return Split(predicate, rest) if rest is None or predicate != TRUE else Split(TRUE, text)


@lru_cache(maxsize=1024)
def split_pattern(text: str) -> Split:
    """Of a pattern about the node `x`. The rest is a pattern too."""
    return _Splitter(text, "x", "node").pattern()


def why_left(text: str, variable: str) -> str:
    """The first thing that keeps some of a pattern ("x") or a condition ("r") with Neo4j. Empty if nothing does."""
    splitter = _Splitter(text, variable, "node" if variable == "x" else "relationship")
    split = splitter.pattern() if variable == "x" else splitter.conjuncts(parse_expression(text))
    if split.rest is None:
        return ""
    first = splitter.refused[0]
    return first if isinstance(first, str) else first_obstacle(first, text)


class _NotUnderstoodError(Exception):
    """Neo4j must evaluate the parts that this holds, or say what is wrong with them."""


@dataclass(frozen=True)
class _Splitter:
    """For the conditions on one node or relationship."""

    text: str
    variable: str
    entity: Literal["node", "relationship"]
    scope: frozenset[str] = frozenset()  # the variables of the patterns around those conditions
    depth: int = MOST_HOPS  # how much further a test may look
    item: tuple[str, ColumnKey] | None = None  # a variable that stands for a property's value
    refused: list[tuple[Part, ...] | str] = field(default_factory=list)  # what each refusal was about

    def pattern(self) -> Split:
        clauses = parse_pattern(self.text)
        matches = _leading_matches(clauses)
        # Later clauses that keep each x apart can only rule more of them out.
        is_by_node = any(map(matches_x, matches)) and groups_by_node(self.text)
        if len(matches) < len(clauses) or not (is_by_node and is_plain_match(self.text)):
            self.refused.append(clauses)
        if not is_by_node:
            return Split(TRUE, self.text)
        predicate = self._matching(matches)[0]
        if not self.refused or not leaves_of(predicate):
            return Split(TRUE, self.text) if self.refused else Split(predicate, None)
        if len(matches) < len(clauses) or any(each.where for each in matches[:-1]) or not matches[-1].where:
            return Split(predicate, self.text)
        # Without the conditions on x alone, the rest has fewer parameters, and so its set is of use more often.
        rest = self._inside(matches).conjuncts(matches[-1].where).rest
        paths = self.text[matches[0].span.start : matches[-1].paths[-1].span.end]
        return Split(predicate, paths + (f" WHERE {rest}" if rest else ""))

    def conjuncts(self, condition: Part) -> Split:
        understood, others = [], []
        for conjunct in tree.conjuncts(condition):
            try:
                understood.append(self._condition(conjunct))
            except _NotUnderstoodError as error:
                self.refused.append(error.args)
                others.append(conjunct.span.of(self.text))
        predicate = all_of(understood)
        if others and not leaves_of(predicate):
            return Split(TRUE, condition.span.of(self.text))
        return Split(predicate, " AND ".join(others) or None)

    # Each of the next four gives what its part implies. That is all that the part means, unless they note a refusal.

    def _matching(self, matches: Sequence[tree.Match]) -> tuple[Predicate, Element]:
        root, left_out = branches_from(self.variable, matches, self.depth)
        self.refused.extend(left_out)
        return self._inside(matches)._element(root), root

    def _element(self, element: Element) -> Predicate:
        tests = []
        for pattern in element.patterns:
            if pattern.labels and self.entity == "node":
                tests.append(self._implied(self._labels, pattern.labels))
            if pattern.properties:
                tests.append(self._implied(self._properties, pattern.properties))
        for condition in element.conditions:
            matches = self._matches_in(unbracketed(condition), "EXISTS")
            tests.append(self._matching(matches)[0] if matches else self._implied(self._condition, condition))
        tests += map(self._branch, element.branches)
        return all_of(sorted(tests, key=lambda test: bool(degrees_of(test))))  # the cheaper first

    def _branch(self, branch: Branch) -> Degree:
        on_the_hop = replace(self, variable=branch.relationship.variable, entity="relationship")
        beyond = replace(self, variable=branch.node.variable, depth=self.depth - 1)
        return Degree(
            branch.direction, branch.types, on_the_hop._element(branch.relationship), beyond._element(branch.node)
        )

    def _implied(self, read: Callable[[T], Predicate], part: T) -> Predicate:
        try:
            return read(part)
        except _NotUnderstoodError as error:
            self.refused.append(error.args)
            return TRUE

    def _inside(self, matches: Sequence[tree.Match]) -> "_Splitter":
        return replace(self, scope=self.scope.union(*map(tree.declared, matches)))

    def _matches_in(self, part: Part, keyword: str) -> list[tree.Match]:
        """The clauses of a subquery that is about this node alone, and is nothing but plain matches. Else none."""
        clauses: tuple[Part, ...] = ()
        if isinstance(part, tree.FunctionCall) and part.name.upper() == "EXISTS" and len(part.arguments) == 1:
            part = part.arguments[0] if isinstance(part.arguments[0], tree.PathPattern) else part
        if isinstance(part, tree.Subquery) and part.keyword == keyword:
            clauses = part.clauses
        elif isinstance(part, tree.PathPattern) and keyword == "EXISTS":
            clauses = (tree.Match(part.span, False, False, (part,), None),)
        matches = _leading_matches(clauses)
        is_about_it = self.entity == "node" and mentioned(part) & self.scope == {self.variable}
        return matches if is_about_it and len(matches) == len(clauses) else []

    def _wholly(self, matches: Sequence[tree.Match], subquery: Part) -> tuple[Predicate, Element]:
        apart = replace(self, refused=[])
        found = apart._matching(matches)
        _require(not apart.refused, subquery)
        return found

    def _number(self, part: Part) -> Degree | CompareResult | None:
        """A count or a result of arithmetic, whose comparison is still to be filled in."""
        value, operations = operations_in(part, self.text)
        column = self._column(value) if operations else None
        return CompareResult(column, operations, "", "") if column else self._count(part)

    def _count(self, part: Part) -> Degree | None:
        """Of one hop, for which a row is a relationship."""
        if not (matches := self._matches_in(unbracketed(part), "COUNT")):
            return None
        predicate, root = self._wholly(matches, part)
        is_one_hop = len(root.branches) == 1 and not root.branches[0].node.branches and not root.conditions
        if not (is_one_hop and isinstance(predicate, Degree)):
            raise _NotUnderstoodError(part)
        return predicate

    def _properties(self, properties: tree.MapLiteral) -> Predicate:
        entries = properties.entries
        _require(len({entry.name for entry in entries}) == len(entries), properties)
        for entry in entries:
            _require(is_constant(entry.value, clock=True), entry)
        return all_of(Compare(self._key(each.name, each), "=", each.value.span.of(self.text)) for each in entries)

    def _condition(self, part: Part) -> Predicate:
        match part := unbracketed(part):
            case tree.Scalar(token=token) if token.word in ("TRUE", "FALSE"):
                return TRUE if token.word == "TRUE" else FALSE
            case tree.Infix(operators=["AND" | "OR" | "XOR" as operator, *_]):
                operands = [self._condition(each) for each in part.operands]
                if operator == "XOR":
                    return _odd_of(operands, part)
                return all_of(operands) if operator == "AND" else any_of(operands)
            case tree.Unary(operator="NOT", operand=tree.Unary(operator="NOT", operand=operand)):
                return self._condition(operand)
            case tree.Unary(operator="NOT", operand=operand):
                return Not(self._condition(operand))
            case _ if is_constant(part, clock=True):
                return BooleanConstant(part.span.of(self.text))
            case tree.LabelTest(owner=tree.Variable(name=self.variable), labels=labels) if self.entity == "node":
                return self._labels(labels)
            case tree.Unary(operator="IS NULL" | "IS NOT NULL") if column := self._column(part.operand):
                return Not(Has(column)) if part.operator == "IS NULL" else Has(column)
            case tree.Infix(operators=operators, operands=sides) if set(operators) <= set(COMPARISONS):
                pairs = zip(operators, pairwise(sides), strict=True)
                return all_of(self._comparison(operator, left, right, part) for operator, (left, right) in pairs)
            case tree.Infix(operators=[operator], operands=[left, right]) if operator in ("IN", *TEXT_OPERATORS):
                _require(self._column(left) is not None and (operator != "IN" or not self._column(right)), part)
                return self._comparison(operator, left, right, part)
            case tree.Comprehension():
                return self._of_any_value(part)
        if matches := self._matches_in(part, "EXISTS"):
            return IsTrue(self._wholly(matches, part)[0])
        if column := self._column(part):
            return BooleanProperty(column)
        raise _NotUnderstoodError(part)

    def _of_any_value(self, part: tree.Comprehension) -> Predicate:
        """`any(v IN [] + coalesce(x.key, []) WHERE …)`, which is how SPARQL reads a property that may be a list."""
        source = part.source
        if part.function.lower() == "any" and isinstance(source, tree.Item) and part.where and not self.item:
            column = self._column(_made_a_list(source.value))
            if column and mentioned(part.where) == {source.name} and source.name not in {self.variable, *self.scope}:
                test = replace(self, item=(source.name, column))._condition(part.where)
                return all_of([Has(column, is_single=True), test])
        raise _NotUnderstoodError(part)

    def _comparison(self, operator: str, left: Part, right: Part, whole: Part) -> Predicate:
        if number := self._number(left):
            return replace(number, operator=operator, constant=self._operand(right, whole))
        if operator in COMPARISONS and (number := self._number(right)):
            return replace(number, operator=MIRRORED[operator], constant=self._operand(left, whole))
        column, other = self._column(left), self._column(right)
        if column and other:
            return CompareColumns(column, operator, other)
        if column:
            return Compare(column, operator, self._operand(right, whole))
        if other:
            return Compare(other, MIRRORED[operator], self._operand(left, whole))
        return BooleanConstant(f"{self._operand(left, whole)} {operator} {self._operand(right, whole)}")

    def _operand(self, part: Part, whole: Part) -> str:
        """A constant that is no test itself, which spares us the finer points of precedence."""
        is_test = (isinstance(part, tree.Infix) and PRECEDENCE[part.operators[0]] <= TEST) or (
            isinstance(part, tree.Unary) and part.operator.startswith("IS")
        )
        _require(not is_test and is_constant(part, clock=True), whole)
        return part.span.of(self.text)

    def _column(self, part: Part | None) -> ColumnKey | None:
        match part and unbracketed(part):
            case tree.Variable(name=name) if self.item and name == self.item[0]:
                return self.item[1]
            case tree.Property(owner=tree.Variable(name=self.variable), key=key) as read:
                return self._key(key, read)
        return None

    def _key(self, name: str, part: Part) -> ColumnKey:
        _require(_is_users_name(name), part)
        return ColumnKey(self.entity, "property", name)

    def _labels(self, labels: Part) -> Predicate:
        """Neo4j lets colons join only bare names."""
        if isinstance(labels, tree.Infix) and set(labels.operators) == {":"}:
            _require(all(isinstance(each, tree.LabelName) for each in labels.operands), labels)
            return all_of(map(self._label_expression, labels.operands))
        return self._label_expression(labels)

    def _label_expression(self, labels: Part) -> Predicate:
        match labels := unbracketed(labels):
            case tree.LabelName(name=name) if _is_users_name(name):
                return Has(ColumnKey("node", "label", name))
            case tree.Unary(operand=tree.Unary(operand=operand)):
                return self._label_expression(operand)
            case tree.Unary(operand=operand):
                return Not(self._label_expression(operand))
            case tree.Infix(operators=operators, operands=operands) if set(operators) in ({"|"}, {"&"}):
                return (any_of if operators[0] == "|" else all_of)(map(self._label_expression, operands))
        raise _NotUnderstoodError(labels)


def _is_plain(clause: Part) -> TypeGuard[tree.Match]:
    return isinstance(clause, tree.Match) and not clause.is_optional and not any(p.selector for p in clause.paths)


def _leading_matches(clauses: Sequence[Part]) -> list[tree.Match]:
    return list(filter(_is_plain, takewhile(_is_plain, clauses)))


def _made_a_list(part: Part) -> Part | None:
    """The `value` of `[] + coalesce(value, [])`."""
    match part:
        case tree.Infix(operators=["+"], operands=[tree.ListLiteral(items=[]), tree.FunctionCall() as call]):
            match call.name.lower(), call.arguments:
                case "coalesce", [value, tree.ListLiteral(items=[])]:
                    return value
    return None


def _is_users_name(name: str) -> bool:
    """Our own labels and properties change without the log naming them, so they have no columns."""
    return bool(name) and name.isprintable() and not name.startswith((OWN_LABEL, OWN_PREFIX))


def _odd_of(operands: list[Predicate], whole: Part) -> Predicate:
    odd = operands[0]
    for each in operands[1:]:
        is_small = len(leaves_of(odd)) + len(leaves_of(each)) <= _MOST_XOR_LEAVES
        _require(is_small and len(operands) <= _MOST_XOR_OPERANDS, whole)
        odd = any_of([all_of([odd, Not(each)]), all_of([Not(odd), each])])
    return odd


def _require(is_understood: bool, part: Part) -> None:
    if not is_understood:
        raise _NotUnderstoodError(part)
