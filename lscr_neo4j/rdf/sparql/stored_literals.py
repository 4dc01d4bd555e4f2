"""Cypher that gives the Meaning of a stored value as a map, as rdf/literals.py does in Python.

It is arithmetic on text that a regular expression has checked, so no value in the database can make it fail.
"""

from lscr_neo4j.cypher import kinds
from lscr_neo4j.rdf.layout import TAGGED, TYPED, RdfLayout
from lscr_neo4j.rdf.literals import DAY, MOMENTS, SYNTAXES, YEAR_SHIFT
from lscr_neo4j.rdf.sparql.expressions import Parameters, case, let

Branch = tuple[str, str]  # a test of `v`, and its meaning if that holds

_CLOCK = "second: v.hour * 3600 + v.minute * 60 + v.second, fraction: v.nanosecond / 1e9"
_CALENDAR = "year: v.year, month: v.month, day: v.day"
_ANY_DAY = "year: 1972, month: 12, day: 31"
_NATIVE_MOMENTS = {
    "date": {kinds.DATE: f"{_CALENDAR}, second: 0, fraction: 0"},
    "dateTime": {
        kinds.LOCAL_DATETIME: f"{_CALENDAR}, {_CLOCK}",
        kinds.ZONED_DATETIME: f"{_CALENDAR}, {_CLOCK}, ahead: v.offsetSeconds",
    },
    "time": {
        kinds.LOCAL_TIME: f"{_ANY_DAY}, {_CLOCK}",
        kinds.ZONED_TIME: f"{_ANY_DAY}, {_CLOCK}, ahead: v.offsetSeconds",
    },
}
_LEXICAL = "head(split(toStringOrNull(v), '^^'))"


def meaning_of_v(layout: RdfLayout, parameter: Parameters, kind: str | None, *, bare: bool, exact: bool) -> str:
    """The meaning of the value `v`, worked out only if it is of that `kind` (None for all).

    With `bare`, plain text may be of that kind. Unless `exact`, a value of another kind may give null.
    """

    def is_text_of(*syntaxes: str) -> str:
        return f"v =~ {parameter(layout.pattern(syntaxes, bare=bare))}"

    branches: list[Branch] = []
    if kind in (None, "number", "NaN"):
        branches += _numbers(is_text_of("integer"), is_text_of("double"))
    if kind in (None, "boolean"):
        branches.append(
            (f"v IS :: BOOLEAN OR {is_text_of('boolean')}", _map("'boolean'", f"{_LEXICAL} IN ['true', '1']"))
        )
    if kind in (None, "duration"):
        branches += _durations(is_text_of("duration"))
    if moments := [each for each in MOMENTS if kind in (None, each)]:
        branches.append(_moments(moments, is_text_of(*moments), parameter))
    if branches and kind and not exact:
        return case(*branches)

    branches.append(("NOT v IS :: STRING", _map("'unlike'", "0")))
    if layout.keeps_languages:
        tagged = _map("'@' + toLower(t)", "left(v, size(v) - size(t) - 1)")
        branches.append((f"v CONTAINS '@' AND v =~ {parameter(TAGGED)}", let("t", "last(split(v, '@'))", tagged)))
    if kind:
        branches.append((f"v CONTAINS '^^' AND v =~ {parameter(layout.pattern(SYNTAXES))}", _map("'unlike'", "0")))
    if layout.keeps_datatypes:
        branches.append((f"v CONTAINS '^^' AND v =~ {parameter(TYPED)}", _map("'other'", "v")))
    return case(*branches, otherwise=_map("'string'", "v"))


def days(year: str, month: str, day: str) -> str:
    count = f"365 * y + y / 4 - y / 100 + y / 400 + (153 * (({month} + 9) % 12) + 2) / 5 + {day}"
    return let("y", f"{year} + {YEAR_SHIFT} - (14 - {month}) / 12", count)


def _map(kind: str, value: str, rest: str = "0", zoned: str = "false", form: str = "0") -> str:
    return f"{{kind: {kind}, value: {value}, rest: {rest}, zoned: {zoned}, form: {form}}}"


def _numbers(is_integer: str, is_double: str) -> list[Branch]:
    last_digits = case(("toIntegerOrNull(t) IS NULL", "sign(toFloat(t)) * toFloat(right(t, 15))"), otherwise="0")
    integer = _map("'number'", "coalesce(toIntegerOrNull(t), toFloat(t))", last_digits, form="1")
    double = case(("isNaN(n)", _map("'NaN'", "0")), otherwise=_map("'number'", "n"))
    return [
        ("v IS :: INTEGER", _map("'number'", "v", form="1")),
        (is_integer, let("t", _LEXICAL, integer)),
        (f"v IS :: FLOAT OR {is_double}", let("n", f"toFloat(replace({_LEXICAL}, 'INF', 'Infinity'))", double)),
    ]


def _durations(is_text: str) -> list[Branch]:
    def count(part: str, unit: str, before: str) -> str:
        """The number in front of a unit's letter, and after any of the letters that may come before it."""
        number = f"head(split({part}, '{unit}'))"
        for letter in before:
            number = f"last(split({number}, '{letter}'))"
        return case((f"{part} CONTAINS '{unit}'", f"toFloat({number})"), otherwise="0.0")

    date, time = "head(p)", "last(p)"
    months = f"toInteger(12 * {count(date, 'Y', 'P')} + {count(date, 'M', 'PY')})"
    units = [(date, "D", "PYM", DAY), (time, "H", "", 3600), (time, "M", "H", 60), (time, "S", "HM", 1)]
    nanoseconds = " + ".join(f"round({count(*unit)} * {seconds} * 1e9)" for *unit, seconds in units)
    signed = let(
        "s",
        case(("v STARTS WITH '-'", "-1"), otherwise="1"),
        _map("'duration'", f"s * {months}", f"s * ({nanoseconds})"),
    )
    parts = let("t", _LEXICAL, case(("t CONTAINS 'T'", "split(t, 'T')"), otherwise="[t, '']"))
    native = _map("'duration'", "v.months", f"(v.days * {DAY}.0 + v.seconds) * 1e9 + v.nanosecondsOfSecond")
    return [("v IS :: DURATION", native), (is_text, let("p", parts, signed))]


def _moments(moments: list[str], is_text: str, parameter: Parameters) -> Branch:
    natives = [
        (f"v IS :: {type_}", f"{{kind: '{kind}', {fields}}}")
        for kind in moments
        for type_, fields in _NATIVE_MOMENTS.get(kind, {}).items()
    ]
    fields = _fields_of_text(moments, parameter)
    seconds = f"{days('f.year', 'f.month', 'f.day')} * {DAY} + f.second - coalesce(f.ahead, 0)"
    meaning = _map("f.kind", seconds, "f.fraction", "f.ahead IS NOT NULL", "coalesce(f.ahead, 0)")
    test = " OR ".join([*(test for test, _ in natives), is_text])
    return test, let("f", case(*natives, otherwise=fields) if natives else fields, meaning)


def _fields_of_text(moments: list[str], parameter: Parameters) -> str:
    """`t` is the lexical form, `z` its zone, `s` its syntax, and `p` its date and its time."""
    syntaxes = parameter([{"kind": kind, **MOMENTS[kind]._asdict()} for kind in moments])
    zone = case(("t ENDS WITH 'Z'", "'Z'"), ("t =~ '.*[+-]..:..'", "right(t, 6)"), otherwise="''")
    offset = "toInteger(left(z, 3)) * 3600 + toInteger(left(z, 1) + right(z, 2)) * 60"
    hour = "toInteger(left(last(p), 2)) % CASE s.kind WHEN 'time' THEN 24 ELSE 25 END"
    fields = (
        "{kind: s.kind, year: toInteger(left(head(p), size(head(p)) - 6)), "
        "month: toInteger(left(right(head(p), 5), 2)), day: toInteger(right(head(p), 2)), "
        f"second: {hour} * 3600 + toInteger(substring(last(p), 3, 2)) * 60 "
        "+ toInteger(substring(last(p) + ':00', 6, 2)), "
        "fraction: toFloat('0' + substring(last(p), 8)), "
        f"ahead: CASE WHEN z = 'Z' THEN 0 WHEN z <> '' THEN {offset} END}}"
    )
    padded = "split(s.lead + replace(replace(left(t, size(t) - size(z)), '---', '-'), '--', '') + s.tail, 'T')"
    each = f"head([s IN {syntaxes} WHERE t =~ s.pattern | {let('p', padded, fields)}])"
    return let("t", _LEXICAL, let("z", zone, each))
