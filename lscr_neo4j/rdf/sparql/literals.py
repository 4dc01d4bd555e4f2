"""Tests between literals, with SPARQL's meaning. Its type errors become null, which AND, OR and NOT treat alike."""

from lscr_neo4j.cypher import kinds
from lscr_neo4j.rdf.layout import RdfLayout
from lscr_neo4j.rdf.literals import DAY, MOMENTS, Literal, Meaning, meaning_of, syntax_of
from lscr_neo4j.rdf.sparql.expressions import FALSE, TRUE, Parameters, any_of, case, let
from lscr_neo4j.rdf.sparql.stored_literals import days, meaning_of_v
from lscr_neo4j.rdf.writers import Stored

_WIDEST_OFFSET = 14 * 3600
# XML Schema orders two durations only if they end in the same order from each of these months.
_STARTS = [1696 * 12 + 8, 1697 * 12 + 1, 1903 * 12 + 2, 1903 * 12 + 6]
_MONTH_SHIFT = 4800 * 10**10  # whole cycles of leap years, which keep a count of months positive


class Literals:
    """`stored` is always the Cypher for one stored value, and `predicate` the IRI that it is under, if known."""

    def __init__(self, layout: RdfLayout, parameter: Parameters) -> None:
        self._layout, self._parameter = layout, parameter

    def is_literal(self, stored: str, predicate: str | None, literal: Literal) -> str:
        return any_of([self._is_form(stored, form, literal) for form in self._layout.forms(literal, predicate)])

    def are_same(self, one: str, other: str) -> str:
        are_equal = f"{one} = {other} AND ({one} IS :: INTEGER) = ({other} IS :: INTEGER)"
        are_nan = f"{one} <> {one} AND {other} <> {other}"
        is_marked = f"any(v IN [{one}, {other}] WHERE v CONTAINS '^^' OR v CONTAINS '@')"
        mean_the_same = self._with_meanings(one, other, "a = b")
        return case((f"({are_equal}) OR ({are_nan})", TRUE), (is_marked, mean_the_same), otherwise=FALSE)

    def compare_stored(self, operator: str, one: str, other: str) -> str:
        return self._with_meanings(one, other, _compare(operator, "a", "b", None))

    def compare_constants(self, operator: str, one: Literal, other: Literal) -> str:
        a, b = (self._meaning(self._layout.forms(each, None)[0], each)[0] for each in (one, other))
        return _compare(operator, self._parameter(a._asdict()), self._parameter(b._asdict()), a.kind)

    def compare(self, operator: str, stored: str, predicate: str | None, literal: Literal) -> str:
        first, *others = forms = self._layout.forms(literal, predicate)
        meaning = self._meaning(first, literal)[0]
        bare = any(self._meaning(form, literal)[1] for form in forms)
        read = meaning_of_v(self._layout, self._parameter, meaning.kind, bare=bare, exact=operator == "=")
        test = _compare(operator, "a", self._parameter(meaning._asdict()), meaning.kind)
        test = let("a", let("v", stored, read), test)
        # Another writer may have lost a part of the literal. What it stored then counts as equal to it.
        altered = [form for form in others if self._meaning(form, literal)[0][:3] != meaning[:3]]
        if not altered:
            return test
        is_altered = any_of([self._is_form(stored, form, literal) for form in altered])
        return case((is_altered, TRUE if "=" in operator else FALSE), otherwise=test)

    def _is_form(self, stored: str, form: Stored, literal: Literal) -> str:
        meaning, bare = self._meaning(form, literal)
        if meaning.kind in ("string", "other"):
            return f"{stored} = {self._parameter(form.text)}"
        if meaning.kind.startswith("@"):  # a tag has no case
            start, whole = self._parameter(f"{meaning.value}@"), self._parameter(form.text)
            return f"({stored} STARTS WITH {start} AND toLower(toStringOrNull({stored})) = toLower({whole}))"
        read = meaning_of_v(self._layout, self._parameter, meaning.kind, bare=bare, exact=False)
        return f"{let('v', stored, read)} = {self._parameter(meaning._asdict())}"

    def _meaning(self, form: Stored, literal: Literal) -> tuple[Meaning, bool]:
        """What a form of the literal means, and whether it is text that has lost the datatype."""
        syntax = syntax_of(literal)
        if syntax and form == (kinds.STRING, literal.lexical):
            return meaning_of(literal.lexical, syntax), True
        return self._layout.meaning(form), False

    def _with_meanings(self, one: str, other: str, test: str) -> str:
        read = meaning_of_v(self._layout, self._parameter, None, bare=False, exact=True)
        return let("both", f"[v IN [{one}, {other}] | {read}]", let("a", "head(both)", let("b", "last(both)", test)))


def _compare(operator: str, a: str, b: str, kind: str | None) -> str:
    """`a` and `b` are meanings. `kind` is that of one of them, if known."""
    first, second = f"[{a}.value, {a}.rest]", f"[{b}.value, {b}.rest]"
    if operator == "=":
        return case(
            (f"{a}.kind = {b}.kind AND {a}.zoned = {b}.zoned AND {first} = {second}", f"{a}.kind <> 'NaN'"),
            (f"{a}.kind STARTS WITH '@' OR {b}.kind STARTS WITH '@' OR NOT 'other' IN [{a}.kind, {b}.kind]", FALSE),
        )
    branches = [(f"{a} IS NULL OR {a}.kind <> {b}.kind", "null")]
    if kind in (None, "other"):
        branches.append((f"{a}.kind = 'other' AND {a}.value <> {b}.value", "null"))
    if kind is None or kind in MOMENTS:  # a time with no zone may be in any
        earlier = f"[{a}.value + {_WIDEST_OFFSET}, {a}.rest] < {second}"
        later = f"[{a}.value - {_WIDEST_OFFSET}, {a}.rest] > {second}"
        branches.append((f"{a}.zoned <> {b}.zoned", f"{case((earlier, '-1'), (later, '1'))} {operator} 0"))
    if kind in (None, "duration"):
        branches.append((f"{a}.kind = 'duration'", f"{_order_of_durations(a, b)} {operator} 0"))
    return case(*branches, otherwise=f"{first} {operator} {second}")


def _order_of_durations(a: str, b: str) -> str:
    """-1, 0 or 1, or null where it depends on the lengths of the months."""
    end = days("m / 12", "(m % 12 + 1)", "1")
    ends = f"[m IN [s + {a}.value + {_MONTH_SHIFT}, s + {b}.value + {_MONTH_SHIFT}] | {end}]"
    sign = let("e", ends, f"sign((head(e) - last(e)) * {DAY}.0 * 1e9 + {a}.rest - {b}.rest)")
    return let("o", f"[s IN {_STARTS} | {sign}]", case(("all(s IN o WHERE s = head(o))", "head(o)")))
