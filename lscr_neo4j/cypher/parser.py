"""The one parser of Cypher, for versions 5 and 25 at once. It looks ahead but never goes back."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.cursor import Cursor, UnknownFormError
from lscr_neo4j.cypher.names import shown
from lscr_neo4j.cypher.tokens import END, string_value
from lscr_neo4j.cypher.tree import Item, Part, Repeats, Span

MOST_HEIGHT = 128  # of a tree, so that a pass over it may recurse

# From the loosest to the tightest.
OR, XOR, AND, NOT, COMPARISON, TEST, SUM, PRODUCT, POWER, SIGN = range(10)
MIRRORED = {"=": "=", "<>": "<>", "!=": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}  # with its sides swapped
PRECEDENCE = {
    **{"OR": OR, "XOR": XOR, "AND": AND},
    **dict.fromkeys(MIRRORED, COMPARISON),
    **dict.fromkeys(("IN", "STARTS WITH", "ENDS WITH", "CONTAINS", "=~"), TEST),
    **{"+": SUM, "-": SUM, "||": SUM, "*": PRODUCT, "/": PRODUCT, "%": PRODUCT, "^": POWER},
}
_TYPE_TESTS = ("IS NOT : :", "IS : :", ": :", "IS NOT TYPED", "IS TYPED")
_FORMS = ("", "NFC ", "NFD ", "NFKC ", "NFKD ")
_OTHER_TESTS = ("IS NULL", "IS NOT NULL", *(f"{is_} {form}NORMALIZED" for is_ in ("IS", "IS NOT") for form in _FORMS))
_TYPE_WORDS = (
    *("ANY", "ARRAY", "BOOL", "BOOLEAN", "DATE", "DATETIME", "DURATION", "EDGE", "FLOAT", "INT", "INTEGER", "LIST"),
    *("LOCAL", "MAP", "NODE", "NOT NULL", "NOTHING", "NULL", "PATH", "POINT", "PROPERTY", "RELATIONSHIP", "SIGNED"),
    *("STRING", "TIME", "TIMESTAMP", "VALUE", "VARCHAR", "VERTEX", "ZONED"),
    *("WITH TIME ZONE", "WITH TIMEZONE", "WITHOUT TIME ZONE", "WITHOUT TIMEZONE"),
)
_LITERAL_WORDS = ("TRUE", "FALSE", "NULL", "NAN", "INF", "INFINITY")
_NOT_VARIABLES = (*_LITERAL_WORDS, "NOT", "CASE", "DISTINCT")
_LOOPS = ("ALL", "ANY", "NONE", "SINGLE", "REDUCE")
_SHORTEST = ("SHORTESTPATH", "ALLSHORTESTPATHS")
_SELECTORS = ("ANY", "ALL", "SHORTEST", "PATH", "PATHS", "GROUP", "GROUPS", *_SHORTEST)
_FIRST_CLAUSES = ("MATCH", "OPTIONAL", "WITH", "RETURN", "UNWIND", "CALL", "LET")


@lru_cache(maxsize=512)
def parse_pattern(text: str) -> tuple[Part, ...]:
    """The clauses of a pattern, whose first MATCH may be left out."""
    return _parse(text, _Parser.clauses)


@lru_cache(maxsize=2048)
def parse_expression(text: str) -> Part:
    return _parse(text, lambda parser: (parser.expression(),))[0]


def parse(text: str, variable: str | None) -> tuple[Part, ...]:
    """A pattern if it is about "x", or else an expression."""
    return parse_pattern(text) if variable == "x" else (parse_expression(text),)


def _parse(text: str, read: Callable[["_Parser"], tuple[Part, ...]]) -> tuple[Part, ...]:
    with suppress(UnknownFormError, RecursionError):
        parser = _Parser(text)
        level = roots = read(parser)
        for _ in range(MOST_HEIGHT):
            level = tuple(child for part in level for child in part.children)
            if not level and parser.peek() is END:
                return roots
    return (tree.Unknown(Span(0, len(text))),)


class _Parser(Cursor):
    _result_bar = -1  # the place of the bar before the result of the comprehension that is being read

    # Clauses

    def clauses(self) -> tuple[Part, ...]:
        """To the end of the text, or of the subquery."""
        clauses: list[Part] = []
        depth = self.peek().depth
        while not clauses or not (self.peek() is END or self.sees("}")):
            start = self.at
            try:
                is_bare = not clauses and (self.mark() not in _FIRST_CLAUSES or self.sees("=", ahead=1))
                clause = self._match(start, False) if is_bare else self._clause()
                if self.peek().kind not in ("name", "end") and not self.sees("}"):
                    raise UnknownFormError
            except UnknownFormError:
                self.at = start
                while self.peek() is not END and self.peek().depth >= depth:
                    self.at += 1
                if self.at == start:
                    raise
                clause = tree.Unknown(self.since(start))
            clauses.append(clause)
        return tuple(clauses)

    def _clause(self) -> Part:
        start = self.at
        if keyword := self.take("MATCH", "OPTIONAL MATCH"):
            return self._match(start, keyword != "MATCH")
        if keyword := self.take("CALL", "OPTIONAL CALL"):
            if self.take("("):
                self.listed(lambda: self.take("*") or self.name(), ")")
            return self._subquery(start, keyword)
        items: tuple[Item, ...] = ()
        if keyword := self.take("WITH DISTINCT", "WITH", "RETURN DISTINCT", "RETURN", "UNWIND"):
            items = self.listed(self._column)
        elif keyword := self.take("WHERE", "FILTER WHERE", "FILTER", "ORDER BY", "SKIP", "OFFSET", "LIMIT"):
            items = self.listed(self._sort_key) if keyword == "ORDER BY" else (self._column(),)
        elif keyword := self.take("LET"):
            items = self.listed(lambda: self._binding("="))
        elif keyword := self.take("USING"):
            self._hint()
        elif not (keyword := self.take("UNION ALL", "UNION DISTINCT", "UNION")):
            raise UnknownFormError
        return tree.Clause(self.since(start), keyword, items)

    def _match(self, start: int, is_optional: bool) -> tree.Match:
        may_repeat = self.take("REPEATABLE ELEMENTS", "DIFFERENT RELATIONSHIPS") == "REPEATABLE ELEMENTS"
        paths, where = self.listed(self._path), self._after("WHERE")
        return tree.Match(self.since(start), is_optional, may_repeat, paths, where)

    def _subquery(self, start: int, keyword: str) -> tree.Subquery:
        self.expect("{")
        clauses = self.clauses()
        self.expect("}")
        return tree.Subquery(self.since(start), keyword, clauses)

    def _column(self) -> Item:
        start, value = self.at, self._star_or_expression()
        name = self._variable() if self.take("AS") else ""
        return Item(self.since(start), name, value)

    def _sort_key(self) -> Item:
        start, value = self.at, self.expression()
        self.take("ASC", "ASCENDING", "DESC", "DESCENDING")
        return Item(self.since(start), "", value)

    def _binding(self, sign: str) -> Item:
        start, name = self.at, self._variable()
        self.expect(sign)
        value = self.expression()
        return Item(self.since(start), name, value)

    def _hint(self) -> None:
        self.take("TEXT", "RANGE", "POINT")
        self.expect("INDEX SEEK", "INDEX", "SCAN", "JOIN ON")
        self.name()
        if self.take(":"):
            self.name()
        if self.take("("):
            self.listed(self.name, ")")

    # Paths

    def _sees_path(self, ahead: int = 0) -> bool:
        if self.mark(ahead) in _SHORTEST:
            return self.sees("(", ahead=ahead + 1)
        return self.sees("(", ahead=ahead) and self._sees_relationship(self.past_brackets(ahead))

    def _sees_relationship(self, ahead: int = 0) -> bool:
        ahead += self.sees("<", ahead=ahead)
        return self.sees("-", "[", ahead=ahead) or self.sees("-", "-", ahead=ahead)

    def _path(self) -> tree.PathPattern:
        start, variable = self.at, ""
        selector: list[str] = []
        if self.sees("=", ahead=1):
            variable = self._variable()
            self.expect("=")
        while self.take(*_SELECTORS) or (selector and self.take_kind("number", "parameter")):
            selector.append(self.mark(-1) or self.since(self.at - 1).of(self.text))
        elements: list[tree.NodePattern | tree.RelationshipPattern | tree.PathGroup] = [self._node_or_group()]
        while self.sees("(") or self._sees_relationship():
            if not self.sees("("):
                elements.append(self._relationship())
            elements.append(self._node_or_group())
        return tree.PathPattern(self.since(start), variable, " ".join(selector), tuple(elements))

    def _node_or_group(self) -> tree.NodePattern | tree.PathGroup:
        start = self.at
        self.expect("(")
        if self.sees("(") or self.sees("=", ahead=1):
            path, where = self._path(), self._after("WHERE")
            self.expect(")")
            repeats = self._quantifier()
            return tree.PathGroup(self.since(start), path, where, repeats)
        head, tests = self._variable_and_labels(), self._element_tests()
        self.expect(")")
        return tree.NodePattern(self.since(start), *head, *tests)

    def _relationship(self) -> tree.RelationshipPattern:
        start, points_left = self.at, bool(self.take("<"))
        self.expect("-")
        variable, labels, properties, where, repeats = "", None, None, None, None
        if self.take("["):
            variable, labels = self._variable_and_labels()
            repeats = self._bounds("..", 1) if self.take("*") else None
            properties, where = self._element_tests()
            self.expect("]")
        self.expect("-")
        direction = "both" if points_left == bool(self.take(">")) else "in" if points_left else "out"
        repeats = repeats or self._quantifier()
        return tree.RelationshipPattern(self.since(start), variable, labels, properties, where, direction, repeats)

    def _variable_and_labels(self) -> tuple[str, Part | None]:
        variable = self._variable() if self.peek().kind == "name" and self.mark() not in ("WHERE", "IS") else ""
        return variable, self._labels() if self.take(":", "IS") else None

    def _element_tests(self) -> tuple[tree.MapLiteral | None, Part | None]:
        return self._map() if self.sees("{") else None, self._after("WHERE")

    def _quantifier(self) -> Repeats | None:
        if self.take("{"):
            repeats = self._bounds(",", 0)
            self.expect("}")
            return repeats
        return Repeats(int(sign == "+"), math.inf) if (sign := self.take("+", "*")) else None

    def _bounds(self, separator: str, least: int) -> Repeats:
        low = self._count()
        high = self._count() if self.take(separator) else low
        return Repeats(least if low is None else low, math.inf if high is None else high)

    def _count(self) -> int | None:
        token = self.take_kind("number")
        if token and not (token.text.isascii() and token.text.isdigit() and len(token.text) < 10):
            raise UnknownFormError
        return int(token.text) if token else None

    # Labels and types

    def _labels(self) -> Part:
        return self._joined(lambda: self._joined(self._label, lambda: self.take("&", ":")), self._take_bar)

    def _joined(self, read: Callable[[], Part], take_operator: Callable[[], str]) -> Part:
        start, operators, operands = self.at, [], [read()]
        while operator := take_operator():
            operators.append(operator)
            operands.append(read())
        return tree.Infix(self.since(start), tuple(operators), tuple(operands)) if operators else operands[0]

    def _take_bar(self) -> str:
        return "" if self.at == self._result_bar or self.sees("|", "|") else self.take("| :", "|").replace(" ", "")

    def _label(self) -> Part:
        start = self.at
        if self.sees("!"):
            return self._negated("!", self._label)
        if self.take("%"):
            return tree.Wildcard(self.since(start))
        if opening := self.take("(", "$ (", "$ ANY (", "$ ALL ("):
            inner = self._labels() if opening == "(" else self.expression()
            self.expect(")")
            return (tree.Bracketed if opening == "(" else tree.DynamicLabel)(self.since(start), inner)
        name = self.name()
        return tree.LabelName(self.since(start), name)

    def _type(self) -> None:
        self.expect(*_TYPE_WORDS)
        while True:
            if self.mark(-1) in ("LIST", "ARRAY", "ANY") and self.take("<"):
                self._type()
                self.expect(">")
            if self._take_bar():
                self.expect(*_TYPE_WORDS)
            elif not self.take("!", *_TYPE_WORDS):
                return

    # Expressions

    def expression(self, loosest: int = OR) -> Part:
        """One whose operators are none of them looser than that."""
        start = self.at
        if self.sees("NOT") and loosest <= NOT:
            left = self._negated("NOT", lambda: self.expression(COMPARISON))
        elif sign := self.take("-", "+"):
            operand = self.expression(SIGN)
            left = tree.Unary(self.since(start), sign, operand)
        else:
            left = self._suffixed(self._atom(), start)
        while True:
            if loosest <= TEST and (test := self._take_test()):
                left = tree.Unary(self.since(start), test, left)
                continue
            level = PRECEDENCE.get(self._operator(), -1)
            if level < loosest:
                return left
            operators, operands = [], [left]
            while PRECEDENCE.get(self._operator()) == level:
                operators.append(self._take_operator())
                operands.append(self.expression(level + 1))
            left = tree.Infix(self.since(start), tuple(operators), tuple(operands))

    def _operator(self) -> str:
        """The one that comes next, if any. Its symbols must touch, and be no arrowheads or dashes past ASCII."""
        token = self.peek()
        if token.symbol:
            written = self.text[token.start : token.start + 2]
            return written if written in PRECEDENCE else written[0]
        return f"{self.mark()} WITH" if self.mark() in ("STARTS", "ENDS") and self.mark(1) == "WITH" else self.mark()

    def _take_operator(self) -> str:
        operator = self._operator()
        self.at += len(operator.split() if operator[0].isalpha() else operator)
        return operator

    def _take_test(self) -> str:
        if test := self.take(*_TYPE_TESTS):
            self._type()
            return "IS NOT TYPED" if "NOT" in test else "IS TYPED"
        return self.take(*_OTHER_TESTS)

    def _negated(self, operator: str, read: Callable[[], Part]) -> Part:
        """A run of negations is kept as one or two, which mean the same."""
        start = self.at
        while self.take(operator):
            pass
        count, operand = self.at - start, read()
        if count % 2 == 0:
            operand = tree.Unary(self.since(start + 1), operator, operand)
        return tree.Unary(self.since(start), operator, operand)

    def _suffixed(self, owner: Part, start: int) -> Part:
        while self.mark() in (".", "[", ":", "IS"):
            if self.take("."):
                key = self.name()
                owner = tree.Property(self.since(start), owner, key)
            elif self.take("["):
                index = None if self.sees("..") else self.expression()
                is_slice = bool(self.take(".."))
                until = self.expression() if is_slice and not self.sees("]") else None
                self.expect("]")
                owner = tree.Subscript(self.since(start), owner, index, is_slice, until)
            elif any(self.sees(*test.split()) for test in (*_TYPE_TESTS, *_OTHER_TESTS)):
                break
            else:
                is_negated, labels = self.take(":", "IS NOT", "IS") == "IS NOT", self._labels()
                owner = tree.LabelTest(self.since(start), owner, labels)
                owner = tree.Unary(owner.span, "IS NOT LABELED", owner) if is_negated else owner
        return owner

    def _atom(self) -> Part:
        start, token = self.at, self.peek()
        if self.take_kind("number", "string", "parameter") or self.take(*_LITERAL_WORDS):
            return tree.Scalar(self.since(start), token)
        if token.kind == "template":
            return self._template()
        if self._sees_path():
            return self._path()
        if self.take("CASE"):
            return self._case(start)
        opening = int(token.kind == "name" and token.word != "NOT")
        while opening and self.sees(".", ahead=opening):
            opening += 2
        if self.sees("(", ahead=opening) or (opening, self.mark(opening)) in ((0, "["), (0, "{"), (1, "{")):
            return self._enclosed(opening)
        name = self._variable()
        return tree.Variable(self.since(start), name)

    def _enclosed(self, opening: int) -> Part:
        """An atom that ends with a bracket, so that we know where it ends even if we cannot read it."""
        start, end, outer_bar = self.at, self.at + self.past_brackets(opening), self._result_bar
        try:
            if self.sees("(", ahead=opening):
                return self._call() if opening else self._bracketed()
            if keyword := self.take("EXISTS", "COUNT", "COLLECT"):
                return self._subquery(start, keyword)
            return self._projection() if opening else self._list() if self.sees("[") else self._map()
        except UnknownFormError:
            self.at = end
            return tree.Unknown(self.since(start))
        finally:
            self._result_bar = outer_bar

    def _bracketed(self) -> Part:
        start = self.at
        self.expect("(")
        inner = self.expression()
        self.expect(")")
        return tree.Bracketed(self.since(start), inner)

    def _call(self) -> Part:
        start = self.at
        if self.mark() in _LOOPS and self.sees("(", ahead=1):
            return self._comprehension(start, self.name().lower())
        name = shown(self.name())
        while self.take("."):
            name += "." + shown(self.name())
        self.expect("(")
        is_distinct = bool(self.take("DISTINCT"))
        arguments = self.listed(self._star_or_expression if name.lower() == "count" else self.expression, ")")
        return tree.FunctionCall(self.since(start), name, is_distinct, arguments)

    def _list(self) -> Part:
        start = self.at
        over_a_path = self._sees_path(1 + 2 * self.sees("=", ahead=2)) and self._last_bar() >= 0
        if over_a_path or (self.peek(1).kind == "name" and self.sees("IN", ahead=2)):
            return self._comprehension(start, "")
        self.expect("[")
        items = self.listed(self.expression, "]")
        return tree.ListLiteral(self.since(start), items)

    def _comprehension(self, start: int, function: str) -> Part:
        may_have_result = function in ("", "reduce")
        self._result_bar = self._last_bar() if may_have_result else -1
        self.expect("(", "[")
        total = self._binding("=") if function == "reduce" else None
        if total:
            self.expect(",")
        source = self._binding("IN") if function or self.sees("IN", ahead=1) else self._path()
        where = self._after("WHERE")
        self._result_bar = -1
        result = self._after("|") if may_have_result else None
        self.expect(")", "]")
        return tree.Comprehension(self.since(start), function, total, source, where, result)

    def _last_bar(self) -> int:
        """In the brackets that open here. Neo4j ends labels at the last bar that an expression could follow."""
        for ahead in range(self.past_brackets() - 2, 0, -1):
            is_alone = self.mark(ahead - 1) != "|" and self.mark(ahead + 1) not in ("|", "!", "%", "$", ":")
            if self.mark(ahead) == "|" and is_alone and self.peek(ahead).depth == self.peek().depth + 1:
                return self.at + ahead
        return -1

    def _map(self) -> tree.MapLiteral:
        start = self.at
        self.expect("{")
        entries = self.listed(self._entry, "}")
        return tree.MapLiteral(self.since(start), entries)

    def _entry(self) -> Item:
        """The key may be a string, as in JSON. Neo4j refuses that, but a typed value may have it."""
        start = self.at
        key = string_value(token) if (token := self.take_kind("string")) else self.name()
        self.expect(":")
        if key is None:
            raise UnknownFormError
        value = self.expression()
        return Item(self.since(start), key, value)

    def _projection(self) -> Part:
        start, name = self.at, self._variable()
        owner = tree.Variable(self.since(start), name)
        self.expect("{")
        entries = self.listed(lambda: self._projected(owner), "}")
        return tree.MapProjection(self.since(start), owner, entries)

    def _projected(self, owner: tree.Variable) -> Item:
        start = self.at
        if self.sees(":", ahead=1):
            return self._entry()
        if self.take(". *"):
            return Item(self.since(start), "", tree.Wildcard(self.since(start)))
        is_key, name, span = self.take("."), self.name(), self.since(start)
        return Item(span, name, tree.Property(span, owner, name) if is_key else tree.Variable(span, name))

    def _template(self) -> Part:
        start, values = self.at, []
        while self.take_kind("template") and self.take("{"):
            values.append(self.expression())
            self.expect("}")
        return tree.Template(self.since(start), tuple(values))

    def _case(self, start: int) -> Part:
        subject, branches = None if self.sees("WHEN") else self.expression(), []
        while self.take("WHEN"):
            when, tests = self.at - 1, self.listed(self._case_test, "THEN")
            result = self.expression()
            branches.append(tree.When(self.since(when), tests, result))
        otherwise = self._after("ELSE")
        self.expect("END")
        return tree.Case(self.since(start), subject, tuple(branches), otherwise)

    def _case_test(self) -> Part:
        start = self.at
        if PRECEDENCE.get(self._operator()) not in (COMPARISON, TEST):
            return self.expression()
        operator, operand = self._take_operator(), self.expression()
        return tree.Unary(self.since(start), operator, operand)

    def _star_or_expression(self) -> Part:
        return tree.Wildcard(self.since(self.at - 1)) if self.take("*") else self.expression()

    def _after(self, mark: str) -> Part | None:
        return self.expression() if self.take(mark) else None

    def _variable(self) -> str:
        if self.mark() in _NOT_VARIABLES:
            raise UnknownFormError
        return self.name()
