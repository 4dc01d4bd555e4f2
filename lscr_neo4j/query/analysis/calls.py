"""Calls of functions."""

import re
from abc import ABC

from lscr_neo4j.query.analysis import functions
from lscr_neo4j.query.analysis.cursor import Holds, UnknownFormError, Variable
from lscr_neo4j.query.analysis.expressions import ExpressionReader


class CallReader(ExpressionReader, ABC):
    def call(self) -> Holds:
        parts = [self.name()]
        while self.take("."):
            parts.append(self.name())
        self.expect("(")
        name = ".".join(parts).lower() if all(part.isascii() and "." not in part for part in parts) else ""
        self.risks += name not in functions.NEVER_FAILING
        if name in ("all", "any", "none", "single", "reduce"):
            return self._loop(name)
        if name == "count" and self.take("*", ")"):
            return Holds.DATA
        self.take("DISTINCT")
        first = self.peek()
        arguments, is_only_a_zone = self._arguments(name in functions.OF_DATA | functions.OF_TIME)
        holds = max(arguments, default=Holds.DATA)
        self.found.reads_graph |= name in functions.ENDS
        if name in functions.PASSING_ON:
            return holds
        if name in functions.REFLECTING:
            if holds != Holds.DATA:
                self.note_any_name()
            return Holds.MAPS if name == "properties" else Holds.DATA
        if name in functions.OF_DATA:
            self.found.any_name |= holds != Holds.DATA
        elif name in functions.OF_TIME:
            is_fixed = len(arguments) > 1 if name in functions.TRUNCATING else len(arguments) == 1
            if name in functions.ZONED_TIMES:
                is_fixed &= self.peek(-2) is first and bool(re.fullmatch(r".[\d:.]+(Z|[-+][\d:]+).", first.text))
            self.found.reads_clock |= not is_fixed or is_only_a_zone or holds != Holds.DATA or name in functions.CLOCKS
        elif name not in functions.MEASURING:
            self.found.unknown_function = True
        return Holds.DATA

    def _arguments(self, takes_fields: bool) -> tuple[list[Holds], bool]:
        """A map of fields counts as its values. Also says whether the first has no key but `timezone`."""
        arguments: list[Holds] = []
        is_only_a_zone = False
        while not self.take(")"):
            if arguments:
                self.expect(",")
            if takes_fields and self.sees("{") and self.peek(self.after_brackets()).symbol in (",", ")"):
                entries = self.entries()
                is_only_a_zone |= not arguments and {key.lower() for key in entries} <= {"timezone"}
                arguments.append(max(entries.values(), default=Holds.DATA))
            else:
                arguments.append(self.expression())
        return arguments, is_only_a_zone

    def _loop(self, name: str) -> Holds:
        holds = Holds.DATA
        with self.inner_scope():
            if name == "reduce":
                total = self.new_variable()
                self.expect("=")
                holds = self.expression()
                self.expect(",")
                self.each()
                self.variables[total] = Variable(holds)
            else:
                self.each()
            if self.filter_and_result() > holds:  # the next step would read more than this one was taken to
                raise UnknownFormError
        self.expect(")")
        return holds
