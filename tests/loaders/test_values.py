"""Cells as people write them: the right value, or a message that names the cell."""

import csv
import re

import openpyxl
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.loaders.report import ReportBuilder
from tests.support.tables import stage


@pytest.fixture
def column(tmp_path):
    def values_and_warnings(cells, **flags):
        with (tmp_path / "table.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("no", "a"), *enumerate(cells.split("|"))])
        report = ReportBuilder()
        nodes = stage(tmp_path / "table.csv", report, id="no", **flags)
        return [node.get("a") for node in nodes.values()], " ".join(report.build([], dry_run=True).warnings)

    return values_and_warnings


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,500.00|(20.00)|(35.50)", [1500.0, -20.0, -35.5]),
        ("1500.00|20.00-|+3", [1500.0, -20.0, 3.0]),
        (" $1,500.00 | $-   |$(2.00)", [1500.0, 0.0, -2.0]),
        ("USD 1500.00|250.00 USD|3USD", [1500.0, 250.0, 3.0]),
        ("1.500,00 €|-€ 3,00|1 200,5 €", [1500.0, -3.0, 1200.5]),
        ("CHF 1'500.00|CHF 20.-", [1500.0, 20.0]),
        ("1500.00|075|80.10", [1500.0, 75.0, 80.1]),
        ("\uff11\uff12\uff0e\uff15", [12.5]),
        ("12|NULL|\\N|n.a.", [12, None, None, None]),
        ("192.168.100.200|172.160.100.201", ["192.168.100.200", "172.160.100.201"]),
        ('said\n"stop" , then\nleft', ['said\n"stop" , then\nleft']),
        ("2024-03-15T09:30:00.123456100Z", ["2024-03-15T09:30:00.123456100Z"]),
        ("03/15/2024 01:05 PM EST", ["2024-03-15T13:05:00-05:00"]),
        ("2024-03-15T09:30:00+01:00[Europe/Berlin]", ["2024-03-15T09:30:00+01:00[Europe/Berlin]"]),
        ("2024-07-15 09:30 America/Chicago", ["2024-07-15T09:30:00-05:00[America/Chicago]"]),
        ("Fri Mar 15 2024 09:30:00 GMT+0100 (Central European Standard Time)", ["2024-03-15T09:30:00+01:00"]),
        ("15-MAR-2024 09.30.00.000000 PM|20240316T093000", ["2024-03-15T21:30:00", "2024-03-16T09:30:00"]),
        ("15. März 2024|16 juin 2024|17 de marzo de 2024|2024年3月18日", ["2024-03-15", "2024-06-16", "2024-03-17", "2024-03-18"]),
        ("2024-03-15|2024-03-17 10:30:00", ["2024-03-15T00:00:00", "2024-03-17T10:30:00"]),
        ("+1500000|-20|300", [1500000, -20, 300]),
        ("2019.04.19.|2019. 4. 20. 10:30", ["2019-04-19T00:00:00", "2019-04-20T10:30:00"]),
        ("23:50:00|24:04:00", [(0, 0, 85800, 0), (0, 0, 86640, 0)]),
        ("Gate 12|Gate 7", ["Gate 12", "Gate 7"]),
        ("9:30 PM|12:05 am", ["21:30:00", "00:05:00"]),
    ],
)  # fmt: skip
def test_what_has_one_reading_is_read_without_a_warning(column, cells, values):
    assert repr(column(cells)) == repr((values, ""))


@pytest.mark.parametrize(
    ("cells", "values", "warning"),
    [
        ("1500.00 CR|20.00 DR", [1500.0, -20.0], "DR as negative"),
        ("$1500|€250", [1500, 250], "line 3: '€250'.*another currency"),
        ("500|-|300", [500, None, 300], "line 3: '-'.*zero"),
        ("2000000000000000000|25000000000000000001", [2e18, 2.5e19], "line 3.*precision"),
        ("0.1234567890123456789", [0.12345678901234568], "rounded"),
        ("2024-03-15T09:30:00.1234567891Z", ["2024-03-15T09:30:00.123456789+00:00"], "finer than a nanosecond"),
    ],
)
def test_what_is_assumed_or_lost_gets_a_warning(column, cells, values, warning):
    found, said = column(cells)
    assert found == values and re.search(warning, said)


@pytest.mark.parametrize(
    "cells",
    ["12E345|778899", "15%|20.5%", "$1.5 million|$2 billion", "USD1500|USD20", "1500.00 D|20.00 C", "pending|12", "Mar 15 09:30:00", "March 2024", "2024-03-15 09:30 Eastern Standard Time"],
)  # fmt: skip
def test_numbers_and_dates_that_stay_text_name_the_cell_and_the_flag(column, cells):
    found, said = column(cells)
    assert found == cells.split("|")
    assert f"line 2: {found[0]!r}" in said and "--column-type" in said


@pytest.mark.parametrize(
    ("cells", "flags", "values"),
    [
        ("15%|***2.5", {"column_type": {"a": "float"}}, [15.0, 2.5]),
        ("20.00 D|3.00 C", {"column_type": "a=float"}, [-20.0, 3.0]),
        ("2024-03-15 09:30 CST", {"timezone": "CST=-06:00"}, ["2024-03-15T09:30:00-06:00"]),
        ("2024-07-15 09:30", {"timezone": "Europe/Berlin"}, ["2024-07-15T09:30:00+02:00[Europe/Berlin]"]),
        ("1500000000|1500000000.5", {"column_type": "a=datetime"}, ["2017-07-14T02:40:00Z", "2017-07-14T02:40:00.5Z"]),
        (
            "1500000000123|-864000000",
            {"column_type": "a=datetime"},
            ["2017-07-14T02:40:00.123Z", "1969-12-22T00:00:00Z"],
        ),
        ("1/2|3", {"column_type": "a=integer[]", "array_delimiter": "/"}, [[1, 2], [3]]),
    ],
)
def test_a_flag_settles_it(column, cells, flags, values):
    assert column(cells, **flags)[0] == values


@pytest.mark.parametrize(
    ("cells", "flags", "message"),
    [
        ("13/01/2024|01/14/2024", {}, "order of day and month is mixed"),
        ("2024-03-15 09:30 CST", {}, "--timezone CST="),
        ("2024-10-27 02:30", {"timezone": "Europe/Berlin"}, "twice or never"),
        ("2024-02-01|2024-02-02|2024-02-30", {}, "line 4: '2024-02-30'"),
        ("45366", {"column_type": "a=datetime"}, "not a valid datetime"),
        ("23:00:00|24:04:00", {"column_type": "a=localtime"}, "--column-type 'a=duration'"),
        ("300|1.5k", {"column_type": "a=float"}, "line 3: '1.5k'"),
        ("Mar 15 09:30:00", {"column_type": "a=datetime", "date_order": "mdy"}, "not a valid datetime"),
        ("1", {"column_type": "b=float"}, "--column-type names 'b'"),
    ],
)
def test_nothing_is_guessed(column, cells, flags, message):
    with pytest.raises(lscr.InputError, match=message):
        column(cells, **flags)


def test_a_workbooks_numbers_keep_their_point_and_an_empty_formula_is_named(kg, stored, tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "amount", "gross"], [1, 2, "1.500,50", "=C2*2"], [2, 3, 0.125]):
        book.active.append(row)
    book.create_sheet("Read me").append(["Exported by the bank"])
    book.save(tmp_path / "book.xlsx")
    flags = {"from_": "from", "to": "to", "type": "T", "create_nodes": True, "decimal": "comma"}
    with pytest.raises(lscr.InputError, match=r"'Read me'.*--sheet"):
        kg.load(tmp_path / "book.xlsx", **flags)
    assert "formula in D2" in kg.load(tmp_path / "book.xlsx", sheet="Sheet", **flags).warnings[0]
    assert stored() == [("1", "2", 1500.5), ("2", "3", 0.125)]


def test_nanoseconds_and_zones_reach_the_database(load, stored):
    load("from,to,at\nA,B,2024-03-15T09:30:00.123456100Z\nB,C,2024-03-15T09:30+01:00[Europe/Berlin]")
    assert stored() == [
        ("A", "B", "2024-03-15T09:30:00.1234561Z"),
        ("B", "C", "2024-03-15T09:30:00+01:00[Europe/Berlin]"),
    ]


def test_a_year_of_two_digits_gets_a_warning(column):
    found, said = column("15/03/65", date_order="dmy")
    assert found == ["2065-03-15"] and "from 1969 to 2068" in said


def test_dates_that_a_spreadsheet_wrote_as_numbers_get_a_warning(load):
    (warning,) = load("from,to,amount,bookingDate\nA,B,45366,45366", dry_run=True).warnings
    assert "'45366' in 'bookingDate' may be a spreadsheet's number for a day" in warning


def test_a_decimal_comma_in_one_file_does_not_settle_another(load):
    with pytest.raises(lscr.InputError, match=r"table2.csv, line 2: '1.500'.*--decimal"):
        load('from,to,a\nA,B,"1,5"', "from,to,a\nB,C,1.500")
