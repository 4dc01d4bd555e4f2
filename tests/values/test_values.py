"""Values keep their kind and precision, and what is printed can be typed back."""

import datetime as dt
import enum
from decimal import Decimal
from itertools import combinations
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import pytz
from hypothesis import given, settings
from hypothesis import strategies as st
from neo4j import spatial
from neo4j.time import DateTime, Duration, Time

import lscr_neo4j as lscr
from lscr_neo4j.values.literals import cypher_literal
from lscr_neo4j.values.parameters import comparable, identity, literal, mended, plain, read_value

BERLIN = ZoneInfo("Europe/Berlin")
NANO = "2020-01-01T00:00:00.000000001"


class Colour(enum.StrEnum):
    RED = "red"


def zone(**offset):
    return dt.timezone(dt.timedelta(**offset))


# A value in Python, and the Cypher for what must arrive.
SENT = [
    (1, "1"),
    (1.0, "1.0"),
    (np.True_, "true"),
    ("1", "'1'"),
    (Colour.RED, "'red'"),
    (np.float32(0.5), "0.5"),
    ({3, 1, 2}, "[1, 2, 3]"),
    (pd.Series([1, None], dtype="Int64")[:1], "[1]"),
    (pd.DataFrame({"a": [1, 2]}), "{a: [1, 2]}"),
    (pd.Series([pd.Timestamp(NANO)]), f"[localdatetime('{NANO}')]"),
    (np.array([[NANO]], "M8[ns]"), f"[[localdatetime('{NANO}')]]"),
    (np.datetime64(NANO), f"localdatetime('{NANO}')"),
    (np.datetime64("1969-12-31T23:59:59.5"), "localdatetime('1969-12-31T23:59:59.5')"),
    (np.datetime64("2020-02"), "date('2020-02-01')"),
    (np.datetime64("12345-01-02"), "date('+12345-01-02')"),
    (np.timedelta64(1, "ns"), "duration('PT0.000000001S')"),
    (np.timedelta64(2, "Y"), "duration('P2Y')"),
    (np.array([-1500], "m8[ms]"), "[duration('PT-1.5S')]"),
    (pd.Timedelta(days=1, nanoseconds=1), "duration('PT24H0.000000001S')"),
    (dt.timedelta(days=1, seconds=1), "duration('P1DT1S')"),
    (Duration(months=-1, days=2, nanoseconds=-5), "duration('P-1M2DT-0.000000005S')"),
    (pd.Timestamp(NANO, tz="Europe/Berlin"), f"datetime('{NANO}[Europe/Berlin]')"),
    (pd.Timestamp(NANO + "+05:45"), f"datetime('{NANO}+05:45')"),
    (pd.Timestamp("2500-01-01"), "localdatetime('2500-01-01T00:00')"),
    (dt.datetime(2020, 1, 1, tzinfo=dt.UTC), "datetime('2020-01-01T00:00Z')"),
    (dt.datetime(2020, 1, 1, tzinfo=pytz.UTC), "datetime('2020-01-01T00:00[UTC]')"),
    (dt.datetime(2020, 10, 25, 2, 30, tzinfo=BERLIN), "datetime('2020-10-25T02:30+02:00[Europe/Berlin]')"),
    (dt.datetime(2020, 10, 25, 2, 30, fold=1, tzinfo=BERLIN), "datetime('2020-10-25T02:30+01:00[Europe/Berlin]')"),
    (dt.datetime(2100, 7, 1, tzinfo=BERLIN), "datetime('2100-07-01T00:00[Europe/Berlin]')"),
    (dt.datetime(9999, 12, 31, 23, 59, 59, tzinfo=zone(hours=-5)), "datetime('9999-12-31T23:59:59-05:00')"),
    (DateTime(1, 1, 1, tzinfo=zone(hours=5)), "datetime('0001-01-01T00:00+05:00')"),
    (dt.time(10, 0, 0, 5), "localtime('10:00:00.000005')"),
    (Time(10, 0, 0, 5, tzinfo=zone(hours=1)), "time('10:00:00.000000005+01:00')"),
    (spatial.WGS84Point((1, 2)), "point({longitude: 1, latitude: 2})"),
    (spatial.CartesianPoint((1, 2)), "point({x: 1, y: 2})"),
]


def arrives_as(server, value, cypher):
    return server.value(f"WITH {cypher} AS v RETURN $v = v AND valueType($v) = valueType(v)", v=value)


@pytest.mark.parametrize(("value", "cypher"), SENT, ids=[cypher for _, cypher in SENT])
def test_a_value_keeps_its_kind_and_precision_when_sent_printed_and_pasted_back(server, value, cypher):
    sent = plain(value)
    assert arrives_as(server, sent, cypher) and arrives_as(server, sent, cypher_literal(sent))
    assert identity(read_value(literal(sent))) == identity(sent) == identity(value)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (dt.datetime(1880, 1, 1, tzinfo=BERLIN), "1880-01-01T00:00:00+00:53:28[Europe/Berlin]"),
        (dt.datetime(2020, 1, 1, tzinfo=zone(seconds=-3630)), "2020-01-01T00:00:00-01:00:30"),
        (dt.datetime(2020, 10, 25, 2, 30, fold=1, tzinfo=BERLIN), "2020-10-25T02:30:00+01:00[Europe/Berlin]"),
        (dt.time(10, tzinfo=zone(seconds=30)), "10:00:00+00:00:30"),
    ],
)
def test_an_unusual_offset_is_kept(server, value, text):
    assert server.value("RETURN toString($v)", v=plain(value)) == text == literal(value)
    assert identity(read_value(text)) == identity(value)


def test_values_share_a_key_only_where_neo4j_calls_them_the_same(server):
    values = [plain(value) for value, _ in SENT]
    equal = server.value("RETURN [a IN $all | [b IN $all | a = b]]", all=values)
    for a, b in combinations(range(len(values)), 2):
        assert identity(values[a]) != identity(values[b])
        assert (comparable(values[a]) == comparable(values[b])) == equal[a][b]
    assert len({identity(value) for value in (0.0, -0.0, 0, False, None, "", [], {}, b"", [[]], ["list"])}) == 11


@pytest.mark.parametrize("missing", [pd.NA, pd.NaT, np.datetime64("NaT", "ns"), np.timedelta64("NaT", "ns")])
def test_a_missing_value_is_null_and_no_key(missing):
    assert plain([missing]) == [None]
    with pytest.raises(lscr.QueryError, match="No node can have"):
        lscr.node("A", id=missing)


@pytest.mark.parametrize(
    "value",
    [
        Decimal("0.1"),
        np.longdouble(1),
        2**63,
        np.uint64(2**63),
        1j,
        "\ud800",
        {1: 2},
        pd.DataFrame([[1, 2]], columns=["a", "a"]),
        pd.Period("2020-01"),
        np.timedelta64(1, "ps"),
        dt.time(1, tzinfo=BERLIN),
        dt.datetime(2020, 1, 1, tzinfo=zone(hours=19)),
        lscr.node("A"),
        object(),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_value_that_would_change_on_its_way_is_refused(value):
    with pytest.raises(lscr.QueryError):
        plain([value])


@pytest.mark.parametrize(
    "cypher",
    [
        "datetime('9999-12-31T23:59:59-05:00')",
        "datetime('+12345-07-01T00:00:00+02:00[Europe/Berlin]')",
        "localdatetime('-0044-03-15T12:00:00.5')",
        "date('+999999999-12-31')",
    ],
)
def test_a_value_that_the_driver_cannot_build_comes_back_usable(server, cypher):
    (value,) = mended(tuple.__getitem__(server(f"RETURN [{cypher}]")[0], 0))
    assert repr(value) == cypher and arrives_as(server, plain(value), cypher)
    assert arrives_as(server, read_value(str(value)), cypher)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (".5", 0.5),
        ("-.5", -0.5),
        ("1e-05", 0.00001),
        ("1e+16", 1e16),
        ("1.5e3", 1500.0),
        ("True", True),
        ("FALSE", False),
        ("-inf", float("-inf")),
        ("2020-01-01 10:00", dt.datetime(2020, 1, 1, 10)),
        ("2020-01-01T10", dt.datetime(2020, 1, 1, 10)),
        ("2020-01-01T10:00:00.000000000+01:00", dt.datetime(2020, 1, 1, 10, tzinfo=zone(hours=1))),
        ("2020-07-01T10:00[Europe/Berlin]", dt.datetime(2020, 7, 1, 10, tzinfo=BERLIN)),
        ("10:30", dt.time(10, 30)),
        ("P1Y2W", Duration(years=1, weeks=2)),
        ("-PT1M", Duration(seconds=-60)),
        ('{"a": [null, -1]}', {"a": [None, -1]}),
        *((text, text) for text in ("007", "1e5", "12e-3", "+49", "1_000", "-0", "00.5", "1.0e999", "P", "PT", "24:00", "2020-13-01", "2020-01-01T10:00Z[Nowhere]", "f(x)", "[1", "[a]", "[-]", "{a}", "٣", "9" * 19)),
    ],
)  # fmt: skip
def test_typed_text_is_read_as_it_was_meant(text, value):
    assert identity(read_value(text)) == identity(value)


ZONES = st.none() | st.sampled_from([dt.UTC, BERLIN, zone(seconds=-3630), ZoneInfo("Australia/Lord_Howe")])
TEXTS = st.text() | st.text("'\"[]{}\\u07 .eP:-1D")
VALUES = st.recursive(
    st.booleans()
    | st.integers(-(2**63), 2**63 - 1)
    | st.floats()
    | TEXTS
    | st.dates()
    | st.times()
    | st.timedeltas()
    | st.datetimes(timezones=ZONES),
    lambda inner: st.lists(inner | st.none(), max_size=3) | st.dictionaries(TEXTS.filter(lambda key: "\0" not in key), inner, max_size=2),
    max_leaves=4,
)  # fmt: skip


@settings(max_examples=400)
@given(VALUES)
def test_whatever_is_printed_reads_back_as_itself(value):
    assert identity(read_value(literal(plain(value)))) == identity(value)
