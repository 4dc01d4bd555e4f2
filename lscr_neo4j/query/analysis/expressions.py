"""Expressions. Precedence plays no part in what one reads, so each is taken as operands with operators between."""

import re
from abc import ABC, abstractmethod

from lscr_neo4j.query.analysis import functions
from lscr_neo4j.query.analysis.cursor import Cursor, Holds, Variable
from lscr_neo4j.query.tokens import string_value

_RISKY_OPERATORS = ("= ~", "+", "-", "*", "/", "%", "^", "| |")
_COMPARISONS = ("< >", "< =", "> =", "! =", "=", "<", ">", "IN", "STARTS WITH", "ENDS WITH", "CONTAINS")
_TYPE_WORDS = re.compile(
    "ANY|ARRAY|BOOL|BOOLEAN|DATE|DATETIME|DURATION|EDGE|FLOAT|INT|INTEGER|LIST|LOCAL|MAP|NODE|NOT|NOTHING|NULL|PATH|"
    "POINT|PROPERTY|RELATIONSHIP|SIGNED|STRING|TIME|TIMESTAMP|VALUE|VARCHAR|VERTEX|ZONED"
)


class ExpressionReader(Cursor, ABC):
    @abstractmethod
    def call(self) -> Holds: ...

    @abstractmethod
    def subquery(self) -> Holds: ...

    @abstractmethod
    def path(self) -> None: ...

    @abstractmethod
    def labels(self) -> set[str]: ...

    @abstractmethod
    def sees_path(self, ahead: int = 0) -> bool: ...

    def expression(self) -> Holds:
        holds = self._comparison()
        while self.take_any("AND", "OR", "XOR"):
            holds = max(holds, self._comparison())
        return holds

    def condition(self) -> None:
        """An expression after WHERE. Notes those of its conjuncts that can fail."""
        first, risky, is_conjunction = self.peek().start, [], True
        while True:
            start, risks = self.at, self.risks
            self._comparison()
            # A bare property fails if it is no boolean.
            self.risks += self.at - start <= 4 and self.tokens[self.at - 2].symbol == "."
            if self.risks > risks:
                risky.append((self.tokens[start].start, self.peek(-1).end))
            if not (operator := self.take_any("AND", "OR", "XOR")):
                break
            is_conjunction &= operator == "AND"
        self.found.can_raise += risky if is_conjunction or not risky else [(first, self.peek(-1).end)]

    def _comparison(self) -> Holds:
        holds = Holds.DATA if self._test_for_a_name() else self._operand()
        while True:
            if self.take_any(*_RISKY_OPERATORS):
                self.risks += 1
            elif operator := self.take_any(*_COMPARISONS):
                self.risks += operator == "IN" and not (self.sees("[") or self.peek().kind == "parameter")
            else:
                return holds
            holds = max(holds, self._operand())

    def _test_for_a_name(self) -> bool:
        """`'A' IN labels(x)` and `'k' IN keys(x)` read only that name."""
        name = string_value(self.peek()) if self.peek().kind == "string" else None
        function = self.peek(2).word
        if not name or function not in ("LABELS", "KEYS") or not self.sees("IN", function, "(", ahead=1):
            return False
        if not self.sees(")", ahead=5) or self.peek(6).symbol not in ("", ")", "]", "}", ","):
            return False
        self.at += 4
        self._variable()
        self.expect(")")
        (self.note_label if function == "LABELS" else self.note_key)(name)
        return True

    def _operand(self) -> Holds:
        while sign := self.take_any("NOT", "-", "+"):
            self.risks += sign != "NOT" and self.peek().kind != "number"
        holds = self._atom()
        while self.sees(".") or self.sees("["):
            holds = self._property(holds) if self.take(".") else self._subscript(holds)
        if self.take_any("IS NOT : :", "IS : :", ": :", "IS NOT TYPED", "IS TYPED"):
            self._type()
        elif self.take(":"):
            self.labels()
        elif self.take("IS"):
            self.take("NOT")
            self.take_any("NFC", "NFD", "NFKC", "NFKD")
            if not self.take_any("NULL", "NORMALIZED"):
                self.labels()
        return holds

    def _property(self, owner: Holds) -> Holds:
        key = self.name()
        if owner == Holds.DATA:
            self.risks += 1
        else:
            self.note_key(key)
        return Holds.MAPS if owner == Holds.MAPS else Holds.DATA

    def _subscript(self, owner: Holds) -> Holds:
        self.expect("[")
        self.risks += 1
        index = self.peek(self.sees("-"))
        is_literal = self.sees("]", ahead=1 + self.sees("-"))
        if not self.sees(".."):
            self.expression()
        if self.take(".."):
            if not self.sees("]"):
                self.expression()
        elif owner != Holds.DATA and not (is_literal and index.kind == "number"):
            key = string_value(index) if is_literal else None
            if key is None:
                self.note_any_name()
            else:
                self.note_key(key)
        self.expect("]")
        return owner

    def _type(self) -> None:
        while _TYPE_WORDS.fullmatch(self.peek().word):
            self.at += 1
            if self.peek(-1).word in ("LIST", "ARRAY", "ANY") and self.take("<"):
                self._type()
                self.expect(">")
            self.take("!")
            if self.sees("|") and self.peek(1).text not in self.variables and not self.sees("(", ahead=2):
                self.at += bool(_TYPE_WORDS.fullmatch(self.peek(1).word))

    def _atom(self) -> Holds:
        token = self.peek()
        if self.take_literal():
            self.found.reads_clock |= functions.NO_ARGUMENT in token.text
            return Holds.DATA
        if token.kind == "template":
            return self._template()
        if self.sees_path():
            with self.inner_scope():
                self.path()
            return Holds.ENTITIES
        if self.take("("):
            holds = self.expression()
            self.expect(")")
            return holds
        if self.take("["):
            return self._list()
        if self.sees("{"):
            self.entries()
            return Holds.MAPS
        if self.take("CASE"):
            return self._case()
        if word := self.take_any("EXISTS {", "COUNT {", "COLLECT {"):
            with self.inner_scope():
                holds = self.subquery()
            return holds if word == "COLLECT {" else Holds.DATA
        ahead = 1
        while self.sees(".", ahead=ahead):
            ahead += 2
        if self.sees("(", ahead=ahead):
            return self.call()
        holds = self._variable()
        return self._projection() if self.take("{") else holds

    def _variable(self) -> Holds:
        name = self.name()
        if name not in self.variables:
            self.used_early.add(name)
        return self.variables.get(name, Variable(Holds.ENTITIES)).holds

    def _template(self) -> Holds:
        self.risks += 1
        while self.take_kind("template") and self.take("{"):
            self.found.any_name |= self.expression() != Holds.DATA
            self.expect("}")
        return Holds.DATA

    def _list(self) -> Holds:
        path_at = 2 * self.sees("=", ahead=1)
        if self.sees_path(path_at) or (self.peek().kind == "name" and self.sees("IN", ahead=1)):
            with self.inner_scope():
                if self.sees_path(path_at):
                    self.path()
                    holds = self.filter_and_result()
                else:
                    holds = max(self.each(), self.filter_and_result())
            self.expect("]")
            return holds
        return max(self._items("]"), default=Holds.DATA)

    def each(self) -> Holds:
        name = self.new_variable()
        self.expect("IN")
        self.risks += 1
        self.variables[name] = Variable(self.expression())
        return self.variables[name].holds

    def filter_and_result(self) -> Holds:
        if self.take("WHERE"):
            self.expression()
        return self.expression() if self.take("|") else Holds.DATA

    def _items(self, closing: str) -> list[Holds]:
        items: list[Holds] = []
        while not self.take(closing):
            if items:
                self.expect(",")
            items.append(self.expression())
        return items

    def entries(self) -> dict[str, Holds]:
        self.expect("{")
        entries: dict[str, Holds] = {}
        while not self.take("}"):
            if entries:
                self.expect(",")
            key = self.name()
            self.expect(":")
            entries[key] = max(self.expression(), entries.get(key, Holds.DATA))
        return entries

    def _projection(self) -> Holds:
        while not self.take("}"):
            if self.take(".", "*"):
                self.note_any_name()
            elif self.take("."):
                self.note_key(self.name())
            else:
                self.at += 2 * self.sees(":", ahead=1)
                self.expression()
            if not self.sees("}"):
                self.expect(",")
        return Holds.MAPS

    def _case(self) -> Holds:
        self.risks += 1
        holds = Holds.DATA
        if not self.sees("WHEN"):
            self.expression()
        while self.take("WHEN"):
            self.take_any(*_COMPARISONS)
            self._items("THEN")
            holds = max(holds, self.expression())
        if self.take("ELSE"):
            holds = max(holds, self.expression())
        self.expect("END")
        return holds
