"""How each tool that writes RDF into Neo4j stores a literal, and what it loses."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from lscr_neo4j.cypher import kinds
from lscr_neo4j.rdf.literals import SYNTAXES, XSD, Literal, as_integer, split_zone, syntax_of

# Neo4j's types, and the XML Schema datatypes whose values they hold.
SYNTAX_OF_TYPE = {
    kinds.INTEGER: "integer",
    kinds.FLOAT: "double",
    kinds.BOOLEAN: "boolean",
    kinds.DATE: "date",
    kinds.LOCAL_DATETIME: "dateTime",
    kinds.ZONED_DATETIME: "dateTime",
    kinds.LOCAL_TIME: "time",
    kinds.ZONED_TIME: "time",
    kinds.DURATION: "duration",
}


class Stored(NamedTuple):
    """A value in Neo4j."""

    type: str
    text: str

    def as_text(self) -> "Stored":
        """Its form in a list of mixed types, which Neo4j can hold only as text."""
        if self.type == kinds.STRING:
            return self
        return Stored(kinds.STRING, f"{self.text}^^xsd__{SYNTAX_OF_TYPE[self.type]}")


@dataclass(frozen=True)
class Writer:
    """A tool, with its settings. The defaults are ours, which lose nothing."""

    tool: str = "lscr"
    keeps_languages: bool = True
    keeps_datatypes: bool = True
    typed_predicates: frozenset[str] | None = None  # if given, only these keep their datatypes
    keeps_lists: bool = True
    listed_predicates: frozenset[str] | None = None  # if given, only these keep several values
    adds_prefixes: bool = True
    types_as_labels: bool = True
    types_as_links: bool = False

    def stored(self, literal: Literal, predicate: str | None, datatype_name: str) -> Stored:
        if literal.language:
            return Stored(kinds.STRING, literal.lexical + (f"@{literal.language}" if self.keeps_languages else ""))
        if literal.datatype in (None, XSD + "string"):
            return Stored(kinds.STRING, literal.lexical)
        if native := _as_release_0_1(literal) if self == RELEASE_0_1 else self._native(literal):
            return native
        is_typed = self.keeps_datatypes and (self.typed_predicates is None or predicate in self.typed_predicates)
        return Stored(kinds.STRING, f"{literal.lexical}^^{datatype_name}" if is_typed else literal.lexical)

    def _native(self, literal: Literal) -> Stored | None:
        syntax, text = syntax_of(literal), literal.lexical
        if syntax == "integer":
            return None if as_integer(text) is None else Stored(kinds.INTEGER, str(as_integer(text)))
        if syntax == "double":
            return _float(float(text))
        if syntax == "boolean":
            return Stored(kinds.BOOLEAN, "true" if text in ("true", "1") else "false")
        if self == RDFLIB_NEO4J:
            text = re.sub(r"(\.\d{6})\d+", r"\1", text)  # Python's times end at microseconds
            if syntax == "duration":
                return Stored(kinds.DURATION, text)
            if syntax == "time" and not text.startswith("24"):
                return Stored(kinds.ZONED_TIME if split_zone(text)[1] else kinds.LOCAL_TIME, text)
            if "T24" in text:
                return None
        local, zone = split_zone(text)
        if not re.match(r"(?!0000)\d{4}-", text):  # the driver could not read it back
            return None
        if syntax == "date" and not (zone and self.tool == "lscr"):
            return Stored(kinds.DATE, local)
        if syntax == "dateTime" and literal.datatype == XSD + syntax and not re.search(r"\d{10}|^9999-12-31T24", text):
            if "T24" in local:
                local = f"{datetime.date.fromisoformat(local[:10]) + datetime.timedelta(days=1)}T00:00:00"
            return Stored(kinds.ZONED_DATETIME if zone else kinds.LOCAL_DATETIME, local + zone)
        return None


LSCR = Writer()
RELEASE_0_1 = Writer("lscr 0.1")
RDFLIB_NEO4J = Writer("rdflib-neo4j", keeps_languages=False, keeps_datatypes=False, adds_prefixes=False)


def _float(value: float) -> Stored:
    return Stored(kinds.FLOAT, repr(value).replace("inf", "Infinity").replace("nan", "NaN"))


def _as_release_0_1(literal: Literal) -> Stored | None:
    """Release 0.1 stored whatever Python could read, and date-times in UTC, to the microsecond."""
    text, datatype = literal.lexical, (literal.datatype or "").removeprefix(XSD)
    with suppress(ValueError, OverflowError):
        if re.fullmatch(SYNTAXES["integer"].datatypes, datatype):
            return LSCR._native(Literal(str(int(text)), literal.datatype))
        if re.fullmatch(SYNTAXES["double"].datatypes, datatype):
            return _float(float(text))
        if datatype == "boolean":
            return LSCR._native(literal)
        if datatype == "date":
            return Stored(kinds.DATE, datetime.date.fromisoformat(text).isoformat())
        if datatype == "dateTime":
            moment = datetime.datetime.fromisoformat(text)
            if moment.tzinfo:
                return Stored(kinds.ZONED_DATETIME, moment.astimezone(datetime.UTC).isoformat())
            return Stored(kinds.LOCAL_DATETIME, moment.isoformat())
    return None
