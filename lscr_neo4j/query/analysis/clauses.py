"""Clauses, at the top of a pattern and inside subqueries."""

import math

from lscr_neo4j.query.analysis.cursor import Holds, UnknownFormError, Variable
from lscr_neo4j.query.analysis.paths import PathReader
from lscr_neo4j.query.tokens import END

_MODES = ("REPEATABLE ELEMENTS", "DIFFERENT RELATIONSHIPS")
_CLAUSES = ("MATCH", "OPTIONAL", "WITH", "RETURN", "UNWIND", "CALL", "LET")


class ClauseReader(PathReader):
    def read_whole(self, variable: str | None) -> None:
        if variable == "x":
            self.variables["x"] = Variable(Holds.ENTITIES, 0)
            self._clauses()
            # Rows that are grouped or cut count every x, so that even a bare (x) sees our nodes.
            self.found.any_node |= not self.found.is_plain and self.has_bare_path
        else:
            self.variables = {variable: Variable(Holds.ENTITIES)} if variable else {}
            self.expression()
            if self.found.reads_graph:
                self.found.radius = math.inf
        if self.at != len(self.tokens) or self.used_early - self.in_patterns:
            raise UnknownFormError

    def subquery(self) -> Holds:
        holds = self._clauses()
        self.expect("}")
        return holds

    def _clauses(self) -> Holds:
        """Gives what the columns of RETURN hold."""
        holds = Holds.DATA
        if self.peek().word not in _CLAUSES or self.sees("=", ahead=1):
            self._match()
        while self.peek().kind == "name":
            if self.take("MATCH"):
                self._match()
            elif self.take("WHERE"):
                self.condition()
            else:
                holds = max(holds, self._other_clause())
        return holds

    def _match(self) -> None:
        self.take_any(*_MODES)
        self.path()
        while self.take(","):
            self.path()

    def _other_clause(self) -> Holds:
        if self.peek().depth == 0:
            self.found.is_plain = False
            self.found.is_by_node &= self.has_matched_x and self._keeps_each_x_apart()
        if self.take("RETURN"):
            return self._columns()
        if self.take("OPTIONAL", "MATCH"):
            self._match()
            self.found.radius = math.inf
        elif self.take("UNWIND"):
            holds = self.expression()
            self.expect("AS")
            self._alias(self.new_variable(), holds)
        elif self.take("LET"):
            self._let()
        elif self.take_any("FILTER WHERE", "FILTER"):
            self.expression()
        elif self.take("ORDER", "BY"):
            self._order()
        elif self.take_any("SKIP", "OFFSET", "LIMIT"):
            self.expression()
            self.found.by_order = True  # which rows are kept among equals is the planner's choice
            self.found.radius = math.inf
        elif self.take("USING"):
            self._hint()
        else:
            self._change_of_scope()
        return Holds.DATA

    def _keeps_each_x_apart(self) -> bool:
        """Of the clause that comes next. A WITH must start with x itself, so that it groups by it."""
        if self.peek().word in ("OPTIONAL", "UNWIND", "CALL", "LET", "FILTER"):
            return True
        if not self.sees("WITH"):
            return False
        first = 1 + self.sees("DISTINCT", ahead=1)
        is_x = (self.peek(first).kind, self.peek(first).text) == ("name", "x")
        after = self.peek(first + 1)
        return is_x and (after is END or after.symbol == "," or after.word in ("WHERE", *_CLAUSES))

    def _change_of_scope(self) -> None:
        self.knows_scope = False
        self.found.radius = math.inf
        if self.take("WITH"):
            self._columns()
        elif self.take_any("CALL", "OPTIONAL CALL"):
            if self.sees("("):
                self.at += self.after_brackets()
            self.expect("{")
            self.subquery()
        elif not self.take_any("UNION ALL", "UNION DISTINCT", "UNION"):
            raise UnknownFormError

    def _columns(self) -> Holds:
        self.take("DISTINCT")
        most = Holds.DATA
        while True:
            holds = Holds.MAPS if self.take("*") else self.expression()
            if self.take("AS"):
                self._alias(self.new_variable(), holds)
            most = max(most, holds)
            if not self.take(","):
                return most

    def _let(self) -> None:
        while True:
            name = self.new_variable()
            self.expect("=")
            self._alias(name, self.expression())
            if not self.take(","):
                return

    def _order(self) -> None:
        while True:
            self.expression()
            self.take_any("ASC", "ASCENDING", "DESC", "DESCENDING")
            if not self.take(","):
                return

    def _hint(self) -> None:
        self.take_any("TEXT", "RANGE", "POINT")
        if not self.take_any("INDEX SEEK", "INDEX", "SCAN", "JOIN ON"):
            raise UnknownFormError
        self.name()
        if self.take(":"):
            self.name()
        if self.sees("("):
            self.at += self.after_brackets()

    def _alias(self, name: str, holds: Holds) -> None:
        self.found.is_by_node &= name != "x"
        # An older variable of that name may still be in scope outside a CALL, or in another part of a UNION.
        self.variables[name] = Variable(max(holds, self.variables.get(name, Variable(holds)).holds))
