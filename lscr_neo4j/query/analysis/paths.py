"""Path patterns: the names in them, and how far from x they reach."""

import math
from abc import ABC
from dataclasses import dataclass, field

from lscr_neo4j.query.analysis.calls import CallReader
from lscr_neo4j.query.analysis.cursor import Holds, UnknownFormError, Variable

_SELECTORS = ("ANY", "ALL", "SHORTEST", "SHORTESTPATH", "ALLSHORTESTPATHS", "PATH", "PATHS", "GROUP", "GROUPS")


@dataclass
class _Chain:
    nodes: list[tuple[str, float]] = field(default_factory=list)  # each variable, and the most hops before it
    hops: float = 0
    is_tied: bool = False  # it needs a label or a relationship
    is_bound: bool = False  # it has a node of an earlier pattern
    last_labels: tuple[frozenset[str], ...] = ()  # of the node just read
    open_hop: int | None = None  # the place in `end_labels` of the single relationship just read


class PathReader(CallReader, ABC):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.in_patterns: set[str] = set()
        self.has_bare_path = False
        self.has_matched_x = False  # as a node of a pattern at the top
        self.knows_scope = True  # until a clause may have dropped a variable

    def sees_path(self, ahead: int = 0) -> bool:
        if self.peek(ahead).word in ("SHORTESTPATH", "ALLSHORTESTPATHS"):
            return self.sees("(", ahead=ahead + 1)
        if not self.sees("(", ahead=ahead):
            return False
        after = self.after_brackets(ahead)
        after += self.sees("<", ahead=after)
        return self.sees("-", "[", ahead=after) or self.sees("-", "-", ahead=after)

    def path(self) -> None:
        self.found.reads_graph = True
        if self.sees("=", ahead=1):
            self._bind(self.new_variable())
            self.expect("=")
        conjuncts = len(self.found.can_raise)
        is_selective = self.peek().word in _SELECTORS
        while is_selective and (self.take_any(*_SELECTORS) or self.take_literal()):
            self.found.by_order = True  # which of several paths is kept is the planner's choice
            self.found.radius = math.inf
            self.found.is_plain &= self.peek(-1).depth > 0
            self.found.is_by_node &= self.peek(-1).depth > 0
        chain = self._chain()
        if is_selective:
            del self.found.can_raise[conjuncts:]
        self.has_bare_path |= not chain.is_tied
        self.found.any_node |= not (chain.is_tied or chain.is_bound)
        self._measure(chain)

    def _measure(self, chain: _Chain) -> None:
        known = [(self.variables[name].distance, hops) for name, hops in chain.nodes]
        distance, start = min(known, default=(math.inf, 0))
        if math.inf in (distance, chain.hops):
            self.found.radius = math.inf
            return
        self.found.radius = max(self.found.radius, distance + max(start, chain.hops - start))
        for name, hops in chain.nodes:
            before = self.variables[name]
            self.variables[name] = before._replace(distance=min(before.distance, distance + abs(hops - start)))

    def _chain(self) -> _Chain:
        chain = _Chain()
        if not self.sees("("):
            raise UnknownFormError
        while self.peek().symbol in ("(", "-", "<"):
            if self.sees("(", "(") or (self.sees("(") and self.sees("=", ahead=2)):
                self._group(chain)
            elif self.take("("):
                self._node(chain)
            elif self.take_any("< - [", "- [", "< - -", "- -"):
                self._relationship(chain)
            else:
                break
        return chain

    def _node(self, chain: _Chain) -> None:
        is_at_the_top = self.peek(-1).depth == 0
        if name := self._element_variable():
            self.has_matched_x |= name == "x" and is_at_the_top
            chain.is_bound |= self.knows_scope and name in self.variables
            chain.nodes.append((name, chain.hops))
            self._bind(name)
        labels = frozenset(self.labels() if self.take_any(":", "IS") else ())
        chain.is_tied |= bool(labels)
        earlier = self.variables[name].labels if name and self.knows_scope else frozenset()
        if name and labels and is_at_the_top and self.found.is_plain:  # so that every row has them
            self.variables[name] = self.variables[name]._replace(labels=labels)
        chain.last_labels = tuple(each for each in (labels, earlier) if each)
        if chain.open_hop is not None:
            self.found.end_labels[chain.open_hop] += chain.last_labels
            chain.open_hop = None
        self._element_tests()
        self.expect(")")

    def _relationship(self, chain: _Chain) -> None:
        conjuncts = len(self.found.can_raise)
        types: set[str] = set()
        least, most = 1, 1.0
        if self.peek(-1).symbol == "[":
            if name := self._element_variable():
                self._bind(name)
            if self.take_any(":", "IS"):
                types = self.labels()
            if self.take("*"):
                least, most = self._bounds("..", 1)
            self._element_tests()
            self.expect("]", "-")
        self.take(">")
        least, most = self._quantifier(conjuncts) or (least, most)
        self.found.types |= types
        self.found.any_type |= not types
        chain.open_hop = len(self.found.end_labels) if most <= 1 else None
        self.found.end_labels.append(chain.last_labels if most <= 1 else ())
        chain.last_labels = ()
        chain.hops += most
        chain.is_tied |= least > 0

    def _group(self, chain: _Chain) -> None:
        conjuncts = len(self.found.can_raise)
        chain.last_labels, chain.open_hop = (), None
        self.expect("(")
        if self.sees("=", ahead=1):
            self._bind(self.new_variable())
            self.expect("=")
        inner = self._chain()
        if self.take("WHERE"):
            self.condition()
        self.expect(")")
        repeats = self._quantifier(conjuncts)
        if repeats is None:
            chain.nodes += [(name, chain.hops + hops) for name, hops in inner.nodes]
        least, most = repeats or (1, 1)
        chain.hops += inner.hops * most if inner.hops and most else 0
        chain.is_tied |= inner.is_tied and least > 0

    def _quantifier(self, conjuncts: int) -> tuple[int, float] | None:
        mark = self.take_any("+", "*", "{")
        if not mark:
            return None
        del self.found.can_raise[conjuncts:]  # each repeat is tested on its own
        if mark != "{":
            return int(mark == "+"), math.inf
        bounds = self._bounds(",", 0)
        self.expect("}")
        return bounds

    def _bounds(self, separator: str, least: int) -> tuple[int, float]:
        low = self._count()
        high = self._count() if self.take(separator) else low
        return least if low is None else low, math.inf if high is None else high

    def _count(self) -> int | None:
        token = self.take_kind("number")
        if token and not (token.text.isascii() and token.text.isdigit() and len(token.text) < 10):
            raise UnknownFormError
        return int(token.text) if token else None

    def _element_variable(self) -> str:
        return self.new_variable() if self.peek().kind == "name" and self.peek().word not in ("WHERE", "IS") else ""

    def _element_tests(self) -> None:
        if self.sees("{"):
            for key in self.entries():
                self.note_key(key)
        if self.take("WHERE"):
            self.condition()

    def _bind(self, name: str) -> None:
        before = self.variables.get(name, Variable(Holds.ENTITIES))
        self.variables[name] = before._replace(holds=max(before.holds, Holds.ENTITIES))
        self.in_patterns.add(name)

    def labels(self) -> set[str]:
        """Read a label expression. Whatever matches it has one of the names returned, unless there are none."""
        choices = [self._all_labels()]
        while self._sees_another_label():
            self.take_any("| :", "|")
            choices.append(self._all_labels())
        return set().union(*choices) if all(choices) else set()

    def _sees_another_label(self) -> bool:
        """A bar may also end the condition of a list comprehension."""
        if not self.sees("|"):
            return False
        after = self.peek(1)
        if after.kind != "name":
            return after.symbol in (":", "!", "%", "$") or (after.symbol == "(" and self.sees("!", ahead=2))
        self.found.names.add(after.text)
        return after.text not in self.variables and self.peek(2).symbol not in ("(", ".")

    def _all_labels(self) -> set[str]:
        names = self._label()
        while self.take_any("&", ":"):
            names |= self._label()
        return names

    def _label(self) -> set[str]:
        is_negated = False
        while self.take("!"):
            is_negated = True
        names: set[str] = set()
        if self.take("("):
            names = self.labels()
            self.expect(")")
        elif self.take("%"):
            self.note_any_name()
        elif self.take("$"):
            self.take_any("ANY", "ALL")
            self.expect("(")
            self.expression()
            self.expect(")")
            self.note_any_name()
        else:
            names = {self.name()}
            self.note_label(*names)
        return set() if is_negated else names
