"""A second load adds what is new, updates what is named, and says which."""

import json
import re
from functools import partial

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.loaders import writing
from lscr_neo4j.loaders.headers import is_header, read_layouts
from lscr_neo4j.loaders.ids import IdReader
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.report import ReportBuilder
from lscr_neo4j.loaders.scanning import scan
from lscr_neo4j.loaders.sources import read_inputs
from lscr_neo4j.store.database import Database

FIRST = "from,to,ref,amount\nA,B,t1,500\nB,C,t2,5000"
CORRECTED = "from,to,ref,amount\nA,B,t1,500\nB,C,t2,50"


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize(
    ("texts", "flags", "expected"),
    [
        ((FIRST, CORRECTED), {"relationship_id": "ref"}, [("A", "B", 500, "t1"), ("B", "C", 50, "t2")]),
        (("from,to,ref\nA,B,t1", "from,to,ref\nA,C,t1"), {"relationship_id": "ref"}, [("A", "C", "t1")]),
        (
            ("from,to,at\nA,B,2024-03-15", "from,to,at\nA,B,2024-03-15\nB,C,2024-03-17 10:30"), {},
            [("A", "B", "2024-03-15T00:00:00"), ("B", "C", "2024-03-17T10:30:00")],
        ),
        (("from,to,a\nA,B,500", "from,to,a,memo\nA,B,500,rent"), {}, [("A", "B", 500, "rent")]),
        (("from,to,a\nA,B,5", "from,to,a\nA,B,5\nA,B,5"), {}, [("A", "B", 5), ("A", "B", 5)]),
        (("from,to,amount\nA,B,5", "from;to;Amount\nA;B;5,00 €\nB;C;1,50 €"), {}, [("A", "B", 5.0), ("B", "C", 1.5)]),
    ],
    ids=["corrected", "moved", "longer", "wider", "parallel", "respelled"],
)  # fmt: skip
def test_one_command_gives_the_same_graph_as_two(db, load, stored, texts, flags, expected, together):
    for each in [texts] if together else zip(texts):
        load(*each, **flags)
    assert repr(stored()) == repr(expected)
    assert not db("MATCH ()-[r]->() WHERE 'Amount' IN keys(r) RETURN r")


def test_a_correction_with_no_key_is_added_with_a_warning(load):
    load(FIRST)
    report = load(CORRECTED)
    assert (report.created["relationships"], report.unchanged["relationships"]) == (1, 1)
    assert re.search(r"line 3.*--relationship-id", report.warnings[0])


def test_a_key_under_another_type_gets_a_warning(load):
    flags = {"relationship_id": "ref", "type_column": "kind"}
    load("from,to,ref,kind\nA,B,1,WIRE", **flags)
    assert "another type" in load("from,to,ref,kind\nA,B,1,CASH", **flags).warnings[0]


def test_a_dry_run_says_what_would_be_updated_and_writes_nothing(db, run, write):
    run("load", write("old.csv", "id,risk,flag\nA,0.9,pep\nB,0.5,"), "--id", "id")
    before, new = db.dump(), write("new.csv", "id,risk,flag\nA,0.1,\nB,0.5,\nC,1,x")
    dry = json.loads(run("load", new, "--id", "id", "--dry-run", "--json").stdout)
    assert db.dump() == before
    assert [dry[what]["nodes"] for what in ("created", "updated", "unchanged")] == [1, 1, 1]
    assert dry["tables"][0]["columns"] == {"id": "id, stored as 'id'", "risk": "float", "flag": "text"}
    assert "changes from 0.9 to 0.1" in dry["warnings"][0] and "keeps the value" in dry["warnings"][1]
    assert json.loads(run("load", new, "--id", "id", "--json").stdout) == dry | {"dry_run": False}
    assert db.value("MATCH (n {id: 'A'}) RETURN [n.risk, n.flag]") == [0.1, "pep"]


def test_a_kind_that_clashes_with_the_stored_one_is_refused(load, stored):
    load("from,to,a\nA,B,5")
    with pytest.raises(lscr.InputError, match=r"line 2: 'x'.*database has that property as integer"):
        load("from,to,a\nB,C,x")
    load("from,to,a\nB,C,x", column_type="a=text")
    assert stored() == [("A", "B", "5"), ("B", "C", "x")]


def test_what_release_0_1_stored_is_recognised_and_can_be_mended(db, load, stored):
    db(
        "CREATE (:Entity {id: '123.0'})-[:T {amount: '(20.00)', at: datetime('2024-03-15T09:30:00.123456Z')}]->"
        "(:Entity {id: '=\"007\"'})"
    )
    text = 'from,to,amount,at\n123.0,="007",(20.00),2024-03-15T09:30:00.1234561Z'
    report = load(text)
    assert report == {"nodes": 0, "relationships": 0} and "--column-type 'amount=float'" in " ".join(report.warnings)
    load(text, column_type="amount=float")
    assert stored() == [("123.0", '="007"', -20.0, "2024-03-15T09:30:00.1234561Z")]


@pytest.mark.parametrize("batches_written", [1, 3, 4])
def test_an_interrupted_load_is_finished_by_running_it_again(db, load, stored, monkeypatch, batches_written):
    texts = "id,n\nA,1\nB,2\nC,3", "from,to,a\nA,B,1\nA,B,1\nA,B,1\nB,C,2\nC,D,"
    write, done = Database.write, []

    def until_cut_off(self, work):
        if len(done) >= batches_written:
            raise KeyboardInterrupt
        done.append(write(self, work))
        return done[-1]

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writing, "BATCH", 2)
        patch.setattr(Database, "write", until_cut_off)
        load(*texts, id="id")
    assert 0 < len(db.users_dump()) < 9
    load(*texts, id="id")
    assert stored() == [("A", "B", 1)] * 3 + [("B", "C", 2), ("C", "D")]
    assert db.value("MATCH (n:Entity) RETURN count(n)") == 4


def test_unchanged_rows_are_not_compared_one_by_one(load, monkeypatch):
    nodes = "id,at,tags\nA,2024-03-15T09:30:00.1234567+01:00,x;y\nB,,"
    texts = nodes, "from,to,ref,a,at\nA,B,1,5.0,09:30\nA,B,2,,09:30\nB,B,3,0.5,"
    flags = {"id": "id", "relationship_id": "ref", "column_type": "tags=text[]"}
    load(*texts, **flags)
    monkeypatch.delattr("lscr_neo4j.loaders.links.LinkPlanner._plan_by_key")
    monkeypatch.setattr("lscr_neo4j.loaders.nodes.differences", None)
    assert load(*texts, **flags).unchanged == {"nodes": 2, "relationships": 3}


@pytest.mark.parametrize(
    ("old", "new"),
    [("2024-03-15T09:30:00.1234567Z", "2024-03-15T09:30:00.1234568Z"), ("09:30Z", "09:30+01:00"), ("5", "5.5")],
)
def test_a_value_that_differs_only_a_little_is_not_unchanged(load, old, new):
    flags = {"id": "id", "relationship_id": "ref"}
    for value in (old, new):
        report = load(f"id,a\nA,{value}", f"from,to,ref,a\nA,A,1,{value}", **flags)
    assert report.updated == {"nodes": 1, "relationships": 1}


def test_long_rows_are_read_a_few_at_a_time(write):
    file = write("t.csv", "id,memo\n" + "".join(f"{at},{'x' * 200_000}\n" for at in range(400)))
    options, report = LoadOptions(id="id"), ReportBuilder()
    with read_inputs([file], options, partial(is_header, options)) as inputs:
        (chunks,) = scan(read_layouts(inputs.tables, options, report), options, IdReader(options, report)).values()
        sizes = [sum(map(len, chunk.columns[1])) for chunk in chunks]
    assert sum(sizes) == 80_000_000 and max(sizes) < 5_000_000
