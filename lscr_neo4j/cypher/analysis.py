"""What a tree reads, how far from x it looks, and whether its rows stand alone.

Only the forms that are listed here are known.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from lscr_neo4j.cypher import functions, tree
from lscr_neo4j.cypher.cursor import UnknownFormError
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.cypher.parser import parse
from lscr_neo4j.cypher.tree import Part, kind_of, needed_labels, string_of

_TIME_WITH_OFFSET = re.compile(r"[\d:.]+(Z|[-+][\d:]+)")
_CUTS = ("SKIP", "OFFSET", "LIMIT")
_ON_EACH_ROW = ("WHERE", "UNWIND", "LET", "FILTER", "FILTER WHERE")


@dataclass
class Analysis:
    names: set[str] = field(default_factory=set)  # labels, types and property keys
    types: set[str] = field(default_factory=set)  # that patterns walk over
    any_type: bool = False
    any_node: bool = False  # a pattern can match a node that has nothing, or one of ours
    end_labels: list[tuple[frozenset[str], ...]] = field(default_factory=list)  # as in `Reads`
    any_name: bool = False  # it reads what it does not name
    by_order: bool = False  # what it keeps depends on the order of rows
    sees_marks: bool = False
    reads_graph: bool = False  # beyond the variable that it is about
    reads_clock: bool = False
    aggregates: bool = False
    unknown_function: bool = False  # or a random one
    radius: float = 0
    is_plain: bool = True  # only MATCH and WHERE, so that each row stands alone
    is_by_node: bool = True  # it may also group, but by x, so that the rows of each x stand alone


@lru_cache(maxsize=512)
def analyse(text: str, variable: str | None) -> Analysis | None:
    """`text` is a pattern about x, a condition on r, or with no variable an expression. None if a form is unknown."""
    return analyse_tree(parse(text, variable), variable)


def analyse_tree(roots: tuple[Part, ...], variable: str | None) -> Analysis | None:
    analyser = _Analyser()
    try:
        if variable == "x":
            analyser.pattern(roots)
        else:
            analyser.expression(roots[0], variable)
    except UnknownFormError:
        return None
    return None if analyser.used_early - analyser.in_patterns else analyser.found


def is_plain_match(text: str) -> bool:
    """Whether each row is known to stand alone, with no clause that groups, cuts or rebinds."""
    found = analyse(text, "x")
    return found is not None and found.is_plain


def groups_by_node(text: str) -> bool:
    """Whether the rows of each x stand alone, so that a pattern can be tested on one node at a time."""
    found = analyse(text, "x")
    return found is not None and found.is_by_node


class _Holds(IntEnum):
    """The most that a value can be, or hold in a list."""

    DATA = 0  # what a property or a parameter can
    ENTITIES = 1  # also nodes, relationships and paths
    MAPS = 2  # also maps that the text builds


DATA, ENTITIES, MAPS = _Holds


class _Binding(NamedTuple):
    holds: _Holds
    distance: float = math.inf  # the most hops from x
    labels: frozenset[str] = frozenset()  # it has one of these, unless there are none


@dataclass
class _Chain:
    nodes: list[tuple[str, float]] = field(default_factory=list)  # each variable, and the most hops before it
    hops: float = 0
    is_tied: bool = False  # it needs a label or a relationship
    is_bound: bool = False  # it has a node of an earlier pattern
    last_labels: tuple[frozenset[str], ...] = ()  # of the node just read
    open_hop: int | None = None  # the place in `end_labels` of the single relationship just read


class _Analyser:
    """Visits the parts in the order of the text, with the variables that are in scope at each."""

    def __init__(self) -> None:
        self.found = Analysis()
        self.variables: dict[str, _Binding] = {}
        self.in_patterns: set[str] = set()
        self.used_early: set[str] = set()  # a pattern's condition may name a variable that comes later in it
        self.has_bare_path = False
        self.knows_scope = True  # until a clause may have dropped a variable

    def pattern(self, clauses: tuple[Part, ...]) -> None:
        found, has_x = self.found, False
        self.variables["x"] = _Binding(ENTITIES, 0)
        for clause in clauses:
            if not isinstance(clause, tree.Match) or clause.is_optional:
                found.is_plain = False
                found.is_by_node &= has_x and _keeps_each_x_apart(clause)
            if isinstance(clause, tree.Match) and any(path.selector for path in clause.paths):
                found.is_plain = found.is_by_node = False
            has_x |= matches_x(clause)
            self._clause(clause, is_in_every_row=found.is_plain)
        # Rows that are grouped or cut count every x, so that even a bare (x) sees our nodes.
        found.any_node |= not found.is_plain and self.has_bare_path

    def expression(self, part: Part, variable: str | None) -> None:
        self.variables = {variable: _Binding(ENTITIES)} if variable else {}
        self._value(part)
        if self.found.reads_graph:
            self.found.radius = math.inf

    # Clauses

    def _clause(self, clause: Part, is_in_every_row: bool = False) -> _Holds:
        """Gives what the columns of a RETURN hold."""
        holds = DATA
        if isinstance(clause, tree.Match):
            for path in clause.paths:
                self._path(path, is_in_every_row)
            self._most(clause.where)
            if clause.is_optional:
                self.found.radius = math.inf
        elif isinstance(clause, tree.Subquery):
            self._change_scope()
            self._clauses(clause.clauses)
        elif isinstance(clause, tree.Clause):
            if clause.keyword.startswith(("WITH", "UNION")):
                self._change_scope()
            if clause.keyword in _CUTS:
                self._keep_by_order()
            columns = max(map(self._column, clause.items), default=DATA)
            holds = columns if clause.keyword.startswith("RETURN") else DATA
        else:
            raise UnknownFormError
        return holds

    def _clauses(self, clauses: tuple[Part, ...]) -> _Holds:
        return max(map(self._clause, clauses))

    def _column(self, item: tree.Item) -> _Holds:
        holds = MAPS if isinstance(item.value, tree.Wildcard) else self._value(item.value)
        if item.name:
            self.found.is_by_node &= item.name != "x"
            # An older variable of that name may still be in scope outside a CALL, or in another part of a UNION.
            self.variables[item.name] = _Binding(max(holds, self.variables.get(item.name, _Binding(holds)).holds))
        return holds

    def _change_scope(self) -> None:
        self.knows_scope = False
        self.found.radius = math.inf

    def _keep_by_order(self) -> None:
        self.found.by_order = True  # which of several rows or paths are kept is the planner's choice
        self.found.radius = math.inf

    @contextmanager
    def _inner_scope(self) -> Iterator[None]:
        outer, self.variables = self.variables, dict(self.variables)
        yield
        self.variables = outer

    # Paths

    def _path(self, path: tree.PathPattern, is_in_every_row: bool = False) -> None:
        self.found.reads_graph = True
        chain = self._chain(path, is_in_every_row)
        self.has_bare_path |= not chain.is_tied
        self.found.any_node |= not (chain.is_tied or chain.is_bound)
        known = [(self.variables[name].distance, hops) for name, hops in chain.nodes]
        distance, start = min(known, default=(math.inf, 0))
        if math.inf in (distance, chain.hops):
            self.found.radius = math.inf
            return
        self.found.radius = max(self.found.radius, distance + max(start, chain.hops - start))
        for name, hops in chain.nodes:
            before = self.variables[name]
            self.variables[name] = before._replace(distance=min(before.distance, distance + abs(hops - start)))

    def _chain(self, path: tree.PathPattern, is_in_every_row: bool = False) -> _Chain:
        chain = _Chain()
        self._bind(path.variable)
        if path.selector:
            self._keep_by_order()
        for element in path.elements:
            if isinstance(element, tree.NodePattern):
                self._node(element, chain, is_in_every_row)
            elif isinstance(element, tree.PathGroup):
                self._group(element, chain)
            else:
                self._relationship(element, chain)
        return chain

    def _node(self, node: tree.NodePattern, chain: _Chain, is_in_every_row: bool) -> None:
        name, labels = node.variable, frozenset(needed_labels(node.labels))
        earlier = self.variables.get(name) if self.knows_scope else None
        chain.is_bound |= earlier is not None
        chain.is_tied |= bool(labels)
        chain.last_labels = tuple(each for each in (labels, earlier.labels if earlier else None) if each)
        if chain.open_hop is not None:
            self.found.end_labels[chain.open_hop] += chain.last_labels
            chain.open_hop = None
        if name:
            chain.nodes.append((name, chain.hops))
        if name and labels and is_in_every_row:
            self.variables[name] = self.variables.get(name, _Binding(ENTITIES))._replace(labels=labels)
        self._element(node)

    def _relationship(self, relationship: tree.RelationshipPattern, chain: _Chain) -> None:
        self._element(relationship)
        types, (least, most) = needed_labels(relationship.labels), relationship.repeats or (1, 1)
        self.found.types.update(types)
        self.found.any_type |= not types
        chain.open_hop = len(self.found.end_labels) if most <= 1 else None
        self.found.end_labels.append(chain.last_labels if most <= 1 else ())
        chain.hops += most
        chain.is_tied |= least > 0

    def _group(self, group: tree.PathGroup, chain: _Chain) -> None:
        chain.last_labels, chain.open_hop = (), None
        inner = self._chain(group.path)
        self._most(group.where)
        if group.repeats is None:
            chain.nodes += [(name, chain.hops + hops) for name, hops in inner.nodes]
        least, most = group.repeats or (1, 1)
        chain.hops += inner.hops * most if inner.hops and most else 0
        chain.is_tied |= inner.is_tied and least > 0

    def _element(self, element: tree.NodePattern | tree.RelationshipPattern) -> None:
        self._bind(element.variable)
        self._labels(element.labels)
        for entry in element.properties.entries if element.properties else ():
            self._note_key(entry.name)
            self._value(entry.value)
        self._most(element.where)

    def _bind(self, name: str) -> None:
        if name:
            before = self.variables.get(name, _Binding(ENTITIES))
            self.variables[name] = before._replace(holds=max(before.holds, ENTITIES))
            self.in_patterns.add(name)

    def _labels(self, labels: Part | None) -> None:
        if isinstance(labels, tree.LabelName):
            self._note_label(labels.name)
        elif isinstance(labels, tree.Wildcard | tree.DynamicLabel):
            self._note_any_name()
            self._most(*labels.children)
        elif labels:
            for child in labels.children:
                self._labels(child)

    # Expressions

    def _value(self, part: Part) -> _Holds:
        match part:
            case tree.Scalar(token=token):
                self.found.reads_clock |= functions.NO_ARGUMENT in token.text
                return DATA
            case tree.Variable(name=name):
                if name not in self.variables:
                    self.used_early.add(name)
                return self.variables.get(name, _Binding(ENTITIES)).holds
            case tree.Infix(operators=["IN"], operands=[left, right]) if self._tests_for_a_name(left, right):
                return DATA
            case tree.Bracketed() | tree.Unary() | tree.Infix() | tree.ListLiteral() | tree.Item():
                return self._most(*part.children)
            case tree.Property():
                return self._property(part)
            case tree.Subscript():
                return self._subscript(part)
            case tree.LabelTest(owner=owner, labels=labels):
                self._labels(labels)
                return self._value(owner)
            case tree.FunctionCall():
                return self._call(part)
            case tree.MapLiteral() | tree.MapProjection():
                self._most(*part.children)
                return MAPS
            case tree.Wildcard():
                self._note_any_name()
                return MAPS
            case tree.Template(values=values):
                holds = self._most(*values)
                self.found.any_name |= holds != DATA
                return DATA
            case tree.Case(subject=subject, branches=branches, otherwise=otherwise):
                self._most(subject, *(test for branch in branches for test in branch.tests))
                return self._most(*(branch.result for branch in branches), otherwise)
            case tree.Comprehension():
                with self._inner_scope():
                    return self._comprehension(part)
            case tree.PathPattern():
                with self._inner_scope():
                    self._path(part)
                return ENTITIES
            case tree.Subquery(keyword=keyword, clauses=clauses):
                with self._inner_scope():
                    holds = self._clauses(clauses)
                return holds if keyword == "COLLECT" else DATA
        raise UnknownFormError

    def _most(self, *parts: Part | None) -> _Holds:
        return max(map(self._value, filter(None, parts)), default=DATA)

    def _tests_for_a_name(self, left: Part, right: Part) -> bool:
        """`'A' IN labels(x)` and `'k' IN keys(x)` read only that name, which is then noted."""
        match right:
            case tree.FunctionCall(name=function, arguments=[tree.Variable() as owner]) if name := string_of(left):
                if function.lower() in ("labels", "keys"):
                    (self._note_label if function.lower() == "labels" else self._note_key)(name)
                    self._value(owner)
                    return True
        return False

    def _property(self, part: tree.Property) -> _Holds:
        owner = self._value(part.owner)
        if owner != DATA:
            self._note_key(part.key)
        return MAPS if owner == MAPS else DATA

    def _subscript(self, part: tree.Subscript) -> _Holds:
        owner, index = self._value(part.owner), part.index
        self._most(index, part.until)
        unsigned = index.operand if isinstance(index, tree.Unary) and index.operator == "-" else index
        if owner != DATA and not part.is_slice and kind_of(unsigned) != "number":
            if (key := string_of(index)) is None:
                self._note_any_name()
            else:
                self._note_key(key)
        return owner

    def _comprehension(self, part: tree.Comprehension) -> _Holds:
        total, items = self._most(part.total), DATA
        if isinstance(part.source, tree.PathPattern):
            self._path(part.source)
        else:
            items = self._value(part.source)
            self.variables[part.source.name] = _Binding(items)
        if part.total:
            self.variables[part.total.name] = _Binding(total)
        self._most(part.where)
        result = self._most(part.result)
        if part.where and part.result:
            self.found.names.update(_possible_labels(part.where, part.result))
        if part.function and result > total:  # the next step would read more than this one was taken to
            raise UnknownFormError
        return total if part.function else max(items, result)

    def _call(self, call: tree.FunctionCall) -> _Holds:
        name, found = call.name.lower(), self.found
        found.aggregates |= name in functions.AGGREGATING
        found.reads_graph |= name in functions.ENDS
        takes_fields = name in functions.OF_DATA or name in functions.OF_TIME
        arguments: list[Part] = []
        for argument in call.arguments:
            if takes_fields and isinstance(argument, tree.MapLiteral):
                arguments += argument.entries  # a map of fields counts as its values
            elif not isinstance(argument, tree.Wildcard):
                arguments.append(argument)
        holds = self._most(*arguments)
        if name in functions.PASSING_ON:
            return holds
        if name in functions.REFLECTING:
            if holds != DATA:
                self._note_any_name()
            return MAPS if name == "properties" else DATA
        if name in functions.OF_DATA:
            found.any_name |= holds != DATA
        elif name in functions.OF_TIME:
            found.reads_clock |= holds != DATA or not _is_fixed_time(name, call.arguments)
        elif name not in functions.MEASURING:
            found.unknown_function = True
        return DATA

    def _note_key(self, key: str) -> None:
        self.found.names.add(key)
        self.found.sees_marks |= key.startswith(OWN_PREFIX)

    def _note_label(self, label: str) -> None:
        self.found.names.add(label)
        self.found.sees_marks |= label.startswith(OWN_LABEL)

    def _note_any_name(self) -> None:
        self.found.any_name = self.found.sees_marks = True


def matches_x(clause: Part) -> bool:
    """Whether it is a MATCH that has x as a node, outside any group."""
    elements = (each for path in clause.paths for each in path.elements) if isinstance(clause, tree.Match) else ()
    return any(isinstance(each, tree.NodePattern) and each.variable == "x" for each in elements)


def _possible_labels(where: Part, result: Part) -> list[str]:
    """In `WHERE n:A | m`, the bar could join two labels. So m counts as read, whichever way a server takes it."""
    if not any(isinstance(each, tree.LabelTest) and each.span.end == where.span.end for each in tree.walk(where)):
        return []
    first = (each for each in tree.walk(result) if each.span.start == result.span.start)
    return [each.name for each in first if isinstance(each, tree.Variable | tree.FunctionCall)]


def _keeps_each_x_apart(clause: Part) -> bool:
    if not isinstance(clause, tree.Clause):
        return True
    if not clause.keyword.startswith("WITH"):
        return clause.keyword in _ON_EACH_ROW
    first = clause.items[0]  # x itself, so that the clause groups by it
    return not first.name and isinstance(first.value, tree.Variable) and first.value.name == "x"


def _is_fixed_time(function: str, arguments: tuple[Part, ...]) -> bool:
    """Whether these arguments keep it from reading the clock."""
    has_a_time = len(arguments) > 1 if function in functions.TRUNCATING else len(arguments) == 1
    if function in functions.CLOCKS or not has_a_time:
        return False
    if function in functions.ZONED_TIMES:
        return bool(_TIME_WITH_OFFSET.fullmatch(string_of(arguments[0]) or ""))
    first = arguments[0]
    return not isinstance(first, tree.MapLiteral) or any(entry.name.lower() != "timezone" for entry in first.entries)
