"""Each flag that a message suggests is run on the file that caused the message. It loads, and loses nothing."""

import ast
import io
import re
import shlex
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

import lscr_neo4j as lscr
from lscr_neo4j import loaders
from lscr_neo4j.loaders.options import LoadOptions, Several

LINKS = {"from_": "from", "to": "to", "type": "T", "create_nodes": True}
GRAPHML = '<graphml><key id="k" for="edge" attr.name="label"/><graph><node id="A"/><node id="B"/><edge source="A" target="B"><data key="k">PAID</data></edge></graph></graphml>'
VALUES = {
    "--decimal": "point|comma",
    "--date-order": "dmy|mdy|ymd",
    "--missing-ends": "skip|keep",
    "--skip-footer": r"\d+",
    "--column-type": "'[^']+'",
    "--columns": r"\S+ --from from --to to(?: --type \w+ --create-nodes)?",
    **dict.fromkeys(
        ("--type-column", "--label-column", "--from-key", "--to-key", "--from-label", "--to-label"), r"\w+"
    ),
}
FLAG = "|".join(f"{flag} (?:{value})" for flag, value in VALUES.items()) + "|--create-nodes|--no-quotes|--fold-case"


def advised(message):
    """The keywords for each piece of advice. Of two that follow 'with', the first serves."""
    for advice in re.findall(f"(?:{FLAG})(?: with (?:{FLAG}) or (?:{FLAG}))?", message):
        words, keywords = shlex.split(advice.partition(" or ")[0].replace(" with ", " ")), {}
        for word, value in zip(words, [*words[1:], "--"], strict=True):
            if word.startswith("--"):
                name = word[2:].replace("-", "_").replace("from", "from_" if word == "--from" else "from")
                kind = LoadOptions.__dataclass_fields__[name].type
                keywords[name] = (
                    True if kind is bool else [value] if kind == Several else int(value) if value.isdigit() else value
                )
        yield keywords


def said(kg, file, flags):
    try:
        return " ".join(kg.load(file, **flags, dry_run=True).warnings)
    except lscr.InputError as error:
        return str(error)


def cells(*values):
    return "from,to,a\n" + "\n".join(f'A,B{at},"{value}"' for at, value in enumerate(values))


# For each file, what each piece of advice gives, in the order of the message.
CASES = [
    ("from,to,tax_no,a\nA,B,12.345.678,1.250", [[1.25], [1250]]),
    (cells("25.000 €", "900 €"), [[25.0, 900.0], [25000, 900]]),
    (cells("25.000", "900"), [[25.0, 900.0], [25000, 900]]),
    ("from,to,b,a\nA,B,2024-03-13,01/02/2024", [["2024-02-01"], ["2024-01-02"]]),
    (cells("20-10-15"), [["2015-10-20"], ["2020-10-15"], ["20-10-15"]]),
    (cells("3/30/12", "4/1/12"), [["2012-03-30", "2012-04-01"], ["3/30/12", "4/1/12"]]),
    (cells("1.1", "1.10"), [["1.1", "1.10"]]),
    (cells("15%", "2.5%"), [[15.0, 2.5], ["15%", "2.5%"]]),
    (cells("1.500%"), [[1.5], ["1.500%"]]),
    (cells("12 kg", "3 lb"), [["12 kg", "3 lb"]]),
    (cells("$1.5 million", "$2 billion"), [["$1.5 million", "$2 billion"]]),
    (cells("01234", "98765"), [["01234", "98765"]]),
    (cells("+4915112345678"), [["+4915112345678"]]),
    (cells("2024-03", "2024-04"), [["2024-03-01", "2024-04-01"], ["2024-03", "2024-04"]]),
    (cells("45:10", "12:30", "61:00"), [["45:10", "12:30", "61:00"]]),
    (cells("March 2024"), [["March 2024"]]),
    (cells("$5", "€6"), [["$5", "€6"]]),
    (cells("1", "2", "3O"), [["1", "2", "3O"]]),
    (cells("2024-01-01T10:00Z", "2024-01-01 11:00"), [["2024-01-01T10:00:00Z", "2024-01-01T11:00:00Z"]]),
    ("from,to,a\nA,B,5\n\nGenerated on April 1, 2024", [[5]]),
    ('from\tto\ta\nA\tB\t"rent"\nB\tC\t"big" one', [['"rent"', '"big" one']]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), CASES, ids=[repr(text[10:50]) for text, _ in CASES])
def test_each_advised_flag_loads_every_value(db, kg, write, text, expected):
    file, found = write("t.csv", text), []
    for keywords in advised(said(kg, file, LINKS)):
        db.wipe()
        with suppress(lscr.InputError):  # a warning is read after the load, which the advice must then mend
            kg.load(file, **LINKS)
        kg.load(file, **LINKS | keywords)
        value = "CASE WHEN r.a IS :: NUMBER THEN r.a ELSE toString(r.a) END".replace("NUMBER", "INTEGER | FLOAT")
        found.append([row[0] for row in db(f"MATCH ()-[r]->(b) RETURN {value} ORDER BY b.id")])
    assert repr(found) == repr(expected)


@pytest.mark.parametrize(
    ("name", "text", "flags", "expected"),
    [
        ("g.graphml", GRAPHML, {}, [["A", "PAID", "B", 0]]),
        ("t.csv", "from,to,kind\nA,B,PAID", LINKS | {"type": "kind"}, [["A", "PAID", "B", 0]]),
        ("t.csv", "A,B,5,6", LINKS, [["A", "T", "B", 2]]),
        ("t.csv", "A,B" + ",5" * 30, LINKS, [["A", "T", "B", 30]]),
        ("t.edges", "A B 5 6", {}, [["A", "RELATED", "B", 2]]),
        ("t.edges", "A\tRoom 1\trent", {}, [["A", "RELATED", "Room 1", 1]]),
        ("t.csv", "from,to\nA,B", LINKS | {"create_nodes": False}, [["A", "T", "B", 0]]),
    ],
)
def test_advice_on_what_the_columns_mean(db, kg, write, name, text, flags, expected):
    file = write(name, text)
    (keywords,) = advised(said(kg, file, flags))
    kg.load(file, **flags | keywords)
    assert db.value("MATCH (a)-[r]->(b) RETURN collect([a.id, type(r), b.id, size(keys(r))])") == expected


def workbook(state):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["from", "to"] if state == "hidden" else ["Notes", "none"])
    links = book.create_sheet("links")
    links.sheet_state = state
    links.append(["from", "to"])
    links.append(["A", "B"])
    book.save(file)
    return file.getvalue()


A_TO_B = [("A", "B")]
# Advice that leaves its value to the user: a file, its flags, the advice with a value, and what that gives.
OPEN_ADVICE = [
    ("from,to\nA,Zoë".encode("cp1252"), LINKS, {"encoding": "cp1252"}, [("A", "Zoë")]),
    ('from:to\n"A":"B"', LINKS, {"delimiter": ":"}, A_TO_B),
    ("from~to\nA~B", LINKS, {"delimiter": "~"}, A_TO_B),
    (workbook("visible"), LINKS, {"sheet": "links"}, A_TO_B),
    (workbook("hidden"), LINKS, {"sheet": "links"}, A_TO_B),
    (cells("2024-01-01 10:00 CST"), LINKS, {"timezone": "CST=-06:00"}, [("A", "B0", "2024-01-01T10:00:00-06:00")]),
    (cells("2024-01-01T10:00Z", "2024-01-01 11:00"), LINKS, {"timezone": "+01:00"}, [("A", "B0", "2024-01-01T10:00:00Z"), ("A", "B1", "2024-01-01T11:00:00+01:00")]),
    ("A,5,B", {}, {"triples": True}, A_TO_B),
    ("name,label,value", {}, {"triples": True}, [("name", "value")]),
    ("from,to\nA,b\nB,c", LINKS, {"fold_case": True}, [("a", "b"), ("b", "c")]),
    ("from,to\nA,B\nB,NULL", LINKS, {"missing_ends": "skip"}, A_TO_B),
    ("from,to\nA,B\nB,NULL", LINKS, {"missing_ends": "keep"}, [("A", "B"), ("B", "NULL")]),
    ("A\tr\tB\nB\tr\tNone", {}, {"missing_ends": "skip"}, A_TO_B),
    ("from,to\nA,B\nB,", LINKS, {"id": "from", "parent": "to", "from_": None, "to": None}, A_TO_B),
    ("from,to\nA,B", LINKS | {"type": None}, {"type": "T"}, A_TO_B),
    ("ref,from,to,id\n1,A,B,x", {"id": "ref", "parent": "ref", "type": "T"}, {"key": "_id"}, [("1", "1")]),
    ('{"nodes":[{"name":"A"}],"links":[{"source":0,"target":0}]}', {}, {"label": "Entity"}, [("0", "0")]),
    ("from,to\n007,8", LINKS | {"integer_ids": True}, {"integer_ids": False}, [("007", "8")]),
]  # fmt: skip


def flag(keyword):
    return "--" + keyword.strip("_").replace("_", "-")


def follow(db, kg, file, flags, advice):
    """As a user would: load, read what is said, undo the load only if told to, and load again."""
    before = db.value("MATCH ()-[r]->() RETURN collect(elementId(r))")
    try:
        message = " ".join(kg.load(file, **flags).warnings)
    except lscr.InputError as error:
        message = str(error)
    assert flag(next(iter(advice))) in message
    if "First delete what this load added" in message:
        db("MATCH ()-[r]->() WHERE NOT elementId(r) IN $before DELETE r", before=before)
        db("MATCH (n) WHERE NOT (n)--() DELETE n")
    kg.load(file, **flags | advice)


@pytest.mark.parametrize(
    ("text", "flags", "advice", "expected"), OPEN_ADVICE, ids=[str(each[2]) for each in OPEN_ADVICE]
)
def test_advice_that_leaves_its_value_to_the_user(db, kg, write, stored, text, flags, advice, expected):
    follow(db, kg, write("t.xlsx" if text[:2] == b"PK" else "t.csv", text), flags, advice)
    assert stored() == expected


def test_advice_on_a_row_that_corrects_another(db, kg, write, load, stored):
    load("from,to,ref,sum\nA,B,t1,5")
    follow(db, kg, write("t.csv", "from,to,ref,sum\nA,B,t1,6"), LINKS, {"relationship_id": "ref"})
    assert stored() == [("A", "B", "t1", 6)]


def test_no_message_names_a_flag_that_is_not_tried_here():
    trees = (
        ast.parse(file.read_text("utf-8"))
        for file in Path(loaders.__file__).parent.rglob("*.py")
        if file.stem != "options"
    )
    texts = [node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    named = {each for text in texts if isinstance(text, str) for each in re.findall(r"--[a-z][a-z-]+", text)}
    tried = {
        *re.findall(r"--[a-z-]+", FLAG),
        *(flag(name) for case in OPEN_ADVICE for name in case[2]),
        "--relationship-id",
    }
    assert named - tried == {"--direction", "--source-column", "--target-column"}  # those of other commands


@pytest.mark.parametrize("last", ["B,C,1,100.00", "B,C", "B,C,1,100.00,"])
def test_a_faulty_last_row_is_not_called_a_footer(kg, write, last):
    message = said(kg, write("t.csv", f"from,to,amount\nA,B,8.20\n{last}"), LINKS)
    assert "line 3" in message and not list(advised(message))


def test_a_column_becomes_a_label(db, kg, write, load):
    file, flags = write("n.csv", "id,name,kind\nA,Ana,Person\nB,Bolt,Firm"), {"id": "id"}
    (keywords,) = advised(said(kg, file, flags | {"label": "kind"}))
    kg.load(file, **flags | keywords)
    load("from,to\nA,B", create_nodes=False)
    assert db.value("MATCH (a:Person)-->(b:Firm) RETURN a.name + b.name") == "AnaBolt"


@pytest.mark.parametrize("create_nodes", [True, False])
def test_each_end_is_found_under_its_own_labels_key(db, kg, write, load, create_nodes):
    kg.load(write("stations.csv", "name\nBank"), id="name", key="name", label="Station")
    kg.load(write("trips.csv", "id\n7"), id="id", label="Trip")
    report = load("from,to\n7,Bank", from_label="Trip", to_label="Station", create_nodes=create_nodes)
    assert (report, report.warnings) == ({"nodes": 0, "relationships": 1}, [])


def test_a_node_under_another_key_or_label_is_not_doubled(db, kg, write):
    for (index,) in db("SHOW INDEXES YIELD name, labelsOrTypes WHERE labelsOrTypes = ['Depot'] RETURN name"):
        db(f"DROP INDEX {index}")  # of an earlier run, which would tell the key
    db("CREATE (:Depot {code: 'X'})")
    kg.load(write("vans.csv", "id\nvan7"), id="id", label="Van")
    file, flags = write("t.csv", "from,to\nvan7,X"), LINKS | {"create_nodes": False, "to_label": "Depot"}
    assert "--to-key" in said(kg, file, flags | {"create_nodes": True})
    for _ in range(2):
        (keywords,) = advised(said(kg, file, flags))
        flags |= keywords
    assert kg.load(file, **flags) == {"nodes": 0, "relationships": 1}


def test_stored_seconds_become_times(load, stored):
    load("from,to,at\nA,B,1500000000")
    load("from,to,at\nA,B,1500000000", column_type="at=datetime")
    assert stored() == [("A", "B", "2017-07-14T02:40:00Z")]


def test_a_clash_of_kinds_is_given_advice_that_fits_both(db, kg, write, load, stored):
    load("from,to,a\nA,B,23:50:00")
    file = write("t.csv", "from,to,a\nB,C,24:04:00")
    (keywords,) = advised(said(kg, file, LINKS))
    kg.load(file, **LINKS | keywords)
    assert stored() == [("A", "B", "23:50:00"), ("B", "C", "24:04:00")]
