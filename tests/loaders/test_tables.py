import gzip
from contextlib import suppress
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lscr_neo4j as lscr
from lscr_neo4j import limits
from tests.support.tables import stage

CLEAN = "no,name,amount,day\n007,Zoë,1234.5,2019-04-13\nNA,Åke,2,2019-04-02\n1e5,NA,,\n"
NODES = {
    "007": {"name": "Zoë", "amount": 1234.5, "day": "2019-04-13"},
    "NA": {"name": "Åke", "amount": 2.0, "day": "2019-04-02"},
    "1e5": {"name": "NA"},
}


@pytest.fixture
def read(tmp_path):
    def nodes(content, **flags):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return stage(tmp_path / "table.csv", **{"id": "no"} | flags)

    return nodes


def european(text):
    return (
        text.replace(",", ";")
        .replace("1234.5", "1.234,5")
        .replace("2019-04-13", "13.04.2019")
        .replace("2019-04-02", "02.04.2019")
    )


SAVED = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "European": european(CLEAN),
    "sep line": "sep=;\n" + european(CLEAN),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "title": "Accounts, April; final,,,\n\n" + CLEAN,
    "header case": CLEAN.replace("no,name", " No , name "),
    "padding": CLEAN.replace(",", " , "),
    "quotes": "\n".join(",".join(f'"{cell}" ' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "joined files": CLEAN + "\ufeff" + CLEAN,
    "US": CLEAN.replace("1234.5", '"$1,234.50"').replace("2019-04-13", "4/13/2019").replace("2019-04-02", "4/2/2019"),
    "month names": CLEAN.replace("2019-04-13", "13-Apr-2019").replace("2019-04-02", '"Tuesday, April 2nd, 2019"'),
    "missing values": CLEAN.replace("NA,,", "NA,N/A,NULL"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_gives_the_same_nodes(read, content):
    assert repr(read(content)) == repr(NODES)


@pytest.mark.parametrize(
    ("content", "message", "flags", "expected"),
    [
        ("no,a\n1,x\n2,Zoë".encode("cp1252"), "line 3.*--encoding", {"encoding": "cp1252"}, "Zoë"),
        ("no,a\n2,01/02/2024", "line 2.*'01/02/2024'.*--date-order", {"date_order": "mdy"}, "2024-01-02"),
        ("no,a\n2,13/02/24", "line 2.*two-digit.*--date-order", {"date_order": "dmy"}, "2024-02-13"),
        ("no;a\n2;1.234", "line 2.*'1.234'.*--decimal", {"decimal": "comma"}, 1234),
        ('no,a\n2,"1,234"', "line 2.*--decimal", {"decimal": "comma"}, 1.234),
        ("no,a\n0,1\n1,2\n2,3O", "line 4.*'3O'.*--column-type", {"column_type": ["a=text"]}, "3O"),
        ("no,a\n0,13/01/2024\n1,14/01/2024\n2,01/15/2024", "line 4", {"column_type": ["a=text"]}, "01/15/2024"),
        (
            "no,a\n1,2020-01-01T10:00Z\n2,2020-01-01 3:00 PM", "line 3.*no time zone",
            {"column_type": ["a=datetime"]}, "2020-01-01T15:00:00+00:00",
        ),
    ],
)  # fmt: skip
def test_what_is_ambiguous_names_the_line_and_the_flag_that_settles_it(read, content, message, flags, expected):
    with pytest.raises(lscr.InputError, match=f"table.csv, {message}"):
        read(content)
    assert read(content, **flags)["2"]["a"] == expected


def test_codes_and_large_numbers_lose_nothing(read):
    assert read("no,zip,big,huge\n1,01234,9007199254740993,99999999999999999999\n2,98765,0.5,1") == {
        "1": {"zip": "01234", "big": 2**53 + 1, "huge": 1e20},
        "2": {"zip": "98765", "big": 0.5, "huge": 1.0},
    }


def test_declared_types_are_obeyed(read):
    header = (
        "key:id{id-type:long},a:INT,b:float,c:boolean,d:string[],e:int[],f:IGNORE,g,h:datetime,i:duration,j:point\n"
    )
    (node,) = read(header + '7,007,1,TRUE,x;y,1;2,z,12,2020-01-01T00:00:00,P1D,"{x: 1, y: 2}"', id=None).items()
    assert (node[1].pop("i"), node[1].pop("j")) == ((0, 1, 0, 0), (7203, 1, 2))
    typed = {
        "a": 7,
        "b": 1.0,
        "c": True,
        "d": ["x", "y"],
        "e": [1, 2],
        "g": "12",
        "h": "2020-01-01T00:00:00+00:00",
    }
    assert repr(node) == repr((7, typed))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (":ID,age:int\n1,2\n2,old", "line 3: 'old' in 'age' is not a valid integer"),
        (":ID,age:int\n1,2.5", "line 2.*not a whole number"),
        (":ID,age:itn\n1,2", "line 1.*Did you mean 'int'"),
        (":ID,a\n1,x\n2,y,z", "line 3: it has 3 columns, not 2"),
        (":ID,a\n1,x\n2", "line 3: it has 1 column, not 2"),
        (":ID,name\n1,Amy\n2,Ben\0", "line 3: there is a NUL"),
        (':ID,a\n1,"x\n2,y', "line 2.*quote"),
        (":ID,a\n1,x\n1,y", "line 3.*also that of another node.*line 2"),
        (":ID,a\n,x", "line 2.*is empty"),
        (":ID,a,a\n1,x,y", "two columns"),
        (":START_ID,:END_ID\n1,2", "--type"),
        ("source,target,amount\na,b,5", "may be a header.*--triples"),
        ("payer,payee,euros\na,b,5\nb,c,6", "may be a header"),
        ("a,b,c,d\n1,2,3,4", "--id, or with --from"),
        (":ID,a\n1," + "x" * (limits.FIELD_CHARACTERS + 1), "line 2.*limit"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cannot be read"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04", "not a readable .xlsx"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_faulty_file_names_its_fault(read, content, message):
    with pytest.raises(lscr.InputError, match=message):
        read(content, id=None)


def test_a_workbook_gives_the_same_nodes(tmp_path):
    book = openpyxl.Workbook()
    rows = [["Accounts"], [], ["No", "name", "amount", "day"], [7, "Zoë", 1234.5, date(2019, 4, 13)]]
    for row in [*rows, ["NA", "Åke", 2, date(2019, 4, 2)], ["1e5", "NA"]]:
        book.active.append(row)
    book.active["A4"].number_format = "000"
    book.create_sheet("empty")
    book.save(tmp_path / "book.xlsx")
    assert repr(stage(tmp_path / "book.xlsx", id="no")) == repr(NODES)
    book.active.append([2**53 + 1])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(lscr.InputError, match=r"line 7.*15 digits"):
        stage(tmp_path / "book.xlsx", id="no")


HEADS = [":ID", "a:ID(x)", ":START_ID", ":END_ID(", ":TYPE", ":LABEL", "~id", "~from", "~to", "no", "b", "", ":", "c:int[]", "d:date", "e:point", "f:duration", "g:time", "h:float{x:1}", "i:bool", "j:double"]  # fmt: skip
CELLS = ["", "1", "-", "1,5", "1e999", "9" * 30, "x", '"', "31/02/2020", "2020-01-01T25:00", "0001-01-01", "P", "{x:", ";", "NaN", "٣", "\0"]  # fmt: skip


@settings(max_examples=700)
@given(
    st.lists(st.sampled_from(HEADS) | st.text(max_size=5), min_size=1, max_size=3),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=3, max_size=3), max_size=3),
    st.sampled_from([":ID", "no", "x"]),
    st.sampled_from(",;\t"),
)
def test_any_header_and_cells_are_read_or_refused_with_our_error(tmp_path_factory, header, rows, first, delimiter):
    file = tmp_path_factory.getbasetemp() / "fuzz.csv"
    lines = [[first, *header], *([str(at), *row[: len(header)]] for at, row in enumerate(rows))]
    file.write_text("\n".join(map(delimiter.join, lines)), errors="replace")
    with suppress(lscr.LscrError):
        assert len(stage(file, id="no")) <= len(rows) + 1
