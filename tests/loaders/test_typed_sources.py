"""The times of a DataFrame or a Parquet file are stored as they are."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import lscr_neo4j as lscr

LINKS = {"from_": "from", "to": "to", "type": "T", "create_nodes": True}
BERLIN = ZoneInfo("Europe/Berlin")


def frame(*values):
    return pd.DataFrame({"from": "A", "to": [f"B{at}" for at in range(len(values))], "x": list(values)})


@pytest.mark.parametrize("is_parquet", [False, True])
@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (date(2024, 2, 1), "2024-02-01"),
        (time(0, 0), "00:00:00"),
        (pd.Timestamp("2024-02-01 10:00:00.123456789"), "2024-02-01T10:00:00.123456789"),
        (datetime(2024, 2, 1, 10, tzinfo=UTC), "2024-02-01T10:00:00Z"),
        (datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=BERLIN), "2024-10-27T02:30:00+01:00[Europe/Berlin]"),
        (datetime(1880, 1, 1, tzinfo=BERLIN), "1880-01-01T00:00:00+00:53:28[Europe/Berlin]"),
        (timedelta(0), "PT0S"),
        (pd.Timedelta(days=1, nanoseconds=5), "P1DT0.000000005S"),
    ],
    ids=str,
)
def test_a_time_is_kept_whole_and_known_again(kg, stored, tmp_path, value, expected, is_parquet):
    source = frame(None, value)
    if is_parquet:
        source.to_parquet(source := tmp_path / "t.parquet")
    assert kg.load(source, **LINKS).warnings == []
    assert kg.load(source, **LINKS).unchanged["relationships"] == 2
    assert stored() == [("A", "B0"), ("A", "B1", expected)]


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (date(2024, 2, 1), "datetime", "2024-02-01T00:00:00Z"),
        (datetime(2024, 2, 1), "date", "2024-02-01"),
        (timedelta(days=1, seconds=5), "text", "P1DT5.000000000S"),
    ],
    ids=str,
)
def test_a_flag_still_converts_it(kg, stored, value, kind, expected):
    kg.load(frame(value), **LINKS, column_type=f"x={kind}")
    assert stored() == [("A", "B0", expected)]


def test_a_time_that_neo4j_cannot_hold_is_refused_before_any_write(db, kg):
    with pytest.raises(lscr.InputError, match="row 1"):
        kg.load(frame(datetime.fromisoformat("2024-02-01T10:00+23:00")), **LINKS)
    assert db.dump() == {}
