"""Flat tables, tables as node sets and as files, and finding one's way in a database."""

import datetime
import json
import os

import openpyxl
import pandas as pd
import pytest

import lscr_neo4j as lscr

C, P, BEN = "Person:name=C", "Person:name=P", "Person:name=Ben"
ODD = """CREATE (:N {id: 1, name: '=1+1', hops: 'many', property_name: 'taken', ok: true, big: 9007199254740993, w: 1.5,
    day: date('2024-05-06'), at: datetime('2024-05-06T07:00:00.000000001+02:00'), list: ['a'], mixed: 1, span: duration('PT1H')})
    -[:T {type: 'card', to: 5}]->(:N {id: 2, name: '_x0041_\\u0007', mixed: 'one', w: 2})"""


def test_a_flat_table_has_a_column_of_pandas_own_kind_for_each_property(db, kg):
    db(ODD)
    table = kg.reachable("N:id=1", hops=True, flat=True).sort_values("id")
    assert table[["name", "hops", "property_hops", "property_name", "property_property_name"]].iloc[0].tolist() == [
        "=1+1",
        0,
        "many",
        "taken",
        "=1+1",
    ]
    kinds = {name: table[name].dtype.kind for name in ("ok", "big", "w", "day", "at", "span", "mixed")}
    assert kinds == {"ok": "b", "big": "i", "w": "f", "day": "M", "at": "M", "span": "m", "mixed": "O"}
    assert table["big"].tolist() == [2**53 + 1, pd.NA] and table["at"].iloc[0] == pd.Timestamp(
        "2024-05-06T05:00:00.000000001Z"
    )
    assert list(kg.match("N:id=1", properties=["w", "day"], flat=True)) == ["name", "labels", "w", "day", "element_id"]
    for hops in (
        kg.reach("N:id=1", "N:id=2").to_df(flat=True),
        kg.subgraph("N:id=1", "N:id=2", flat=True).relationships,
    ):
        assert hops[["from", "type", "property_type", "property_to"]].iloc[0].tolist() == ["=1+1", "T", "card", 5]


def test_every_table_can_be_flat_also_when_it_is_empty(demo, kg):
    for ends in ((C, P), (P, C)):
        found, options = kg.subgraph(*ends, via=BEN, flat=True), {"via": BEN, "flat": True}
        tables = [found.nodes, kg.waypoints(*ends, **options), kg.choke_points(*ends, each="source", **options)]
        assert all("name" in table and "properties" not in table and table.empty == (not found) for table in tables)
    chokes = kg.choke_points(C, P, via=BEN, flat=True)
    assert chokes[["from", "type", "to", "amount"]].iloc[-1].tolist() == ["Dana", "TRANSFER", "Ben", 9400]
    batch = kg.reach_many([("C", "Dana"), ("P", "C")], key=(None, "name"), witness=True, flat=True)
    assert batch["walk"].tolist() == ["(C)-[:TRANSFER]->(Dana)", None]


@pytest.mark.parametrize("flat", [False, True])
def test_a_table_of_nodes_is_a_node_set_and_so_is_a_part_of_it(demo, any_kg, flat):
    def names(nodes):
        return sorted(any_kg.match(nodes, flat=True)["name"])

    table = any_kg.reachable(BEN, types="TRANSFER", hops=True, flat=flat)
    assert (
        names(table) == ["Ben", "Eve", "P"] == names(table["element_id"]) == names(table.merge(table[["element_id"]]))
    )
    assert names(table[table["hops"] > 0].assign(mine=1)) == ["Eve", "P"] and names(table[:0]) == []
    assert names([table.nsmallest(1, "hops").iloc[0], C]) == ["Ben", "C"]
    assert not any_kg.reach(C, P, via=BEN, avoid=table[table["hops"] == 0])
    chokes = any_kg.choke_points(C, P, via=BEN, flat=flat)
    assert names(chokes[chokes["kind"] == "node"]) == ["Ben", "Dana"]
    for other in (chokes, any_kg.cut(C, P), any_kg.subgraph(C, P, flat=flat).relationships):
        with pytest.raises(lscr.QueryError, match="This table has relationships"):
            names(other)
    with pytest.raises(lscr.QueryError, match="only if it has the column `element_id`"):
        names(pd.DataFrame({"id": [1]}))


@pytest.mark.parametrize("flat", [False, True])
def test_a_row_is_not_taken_for_another_node_with_its_id(db, kg, flat):
    db(ODD)
    table = kg.match("(x:N)", flat=flat)
    db("MATCH (n {id: 1}) SET n.w = 7")
    assert len(kg.match(table)) == 2
    db("MATCH (n {id: 1}) SET n = {id: 3, name: 'a newcomer'}")
    with pytest.raises(lscr.UnknownNodeError, match="changed past recognition"):
        kg.match(table)


def test_the_ending_chooses_the_kind_of_file(db, run, tmp_path):
    db(ODD)
    for flags in (["--flat"], []):
        for ending in ("csv", "json", "XLSX", "parquet", "txt"):
            done = run("reachable", "N:id=1", "--output", tmp_path / f"{len(flags)}.{ending}", *flags)
            assert (done.returncode, done.stdout) == (0, ""), done.stderr
    head, *rows = openpyxl.load_workbook(tmp_path / "1.XLSX").active.iter_rows()
    first, second = sorted(
        ({key.value: cell for key, cell in zip(head, row, strict=True)} for row in rows),
        key=lambda row: row["id"].value,
    )
    assert (first["name"].value, first["name"].data_type, second["name"].value) == ("=1+1", "s", r"_x005F_x0041_\x07")
    assert [first[key].value for key in ("big", "w", "ok", "day")] == [
        "9007199254740993",
        1.5,
        True,
        datetime.datetime(2024, 5, 6),
    ]
    stored = pd.read_parquet(tmp_path / "1.parquet").set_index("id")
    assert (stored["big"][1], stored["at"][1].nanosecond, stored["mixed"][2]) == (2**53 + 1, 1, "one")
    assert {json.loads(each)["id"] for each in pd.read_parquet(tmp_path / "0.parquet")["properties"]} == {1, 2}
    records = {each["id"]: each for each in json.loads((tmp_path / "1.json").read_text())}
    assert (records[1]["day"], records[1]["span"], records[2]["day"]) == ("2024-05-06", "PT1H", None)
    assert "2024-05-06T07:00:00.000000001+02:00" in (text := (tmp_path / "1.csv").read_text()) and "'=1+1" in text
    assert (tmp_path / "1.txt").read_text().split()[:2] == ["name", "labels"] and "(:N {" in (
        tmp_path / "0.txt"
    ).read_text()


def test_each_command_writes_each_kind_of_file(demo, run, tmp_path):
    (tmp_path / "pairs.csv").write_text(f"source,target\n{C},{P}\n")
    commands = [(name, C, P, "--flat") for name in ("reach", "walks", "reach-each", "subgraph", "cut", "waypoints")]
    for command in (*commands, ("choke-points", C, BEN, "--flat"), ("schema",), ("batch", tmp_path / "pairs.csv")):
        for ending, read in (
            ("xlsx", pd.read_excel),
            ("parquet", pd.read_parquet),
            ("json", lambda file: json.loads(file.read_text())),
        ):
            done = run(*command, "--output", tmp_path / f"a.{ending}")
            assert done.returncode == 0 and len(read(tmp_path / f"a.{ending}")), (command, done.stderr)
    assert run("reach", P, C, "--output", tmp_path / "no.csv").stderr.startswith("No. ")
    assert run("reach", C, BEN, "--flat").stdout.splitlines()[1].split()[:5] == ["1", "C", "TRANSFER", "out", "Dana"]


def test_a_printed_table_leaves_out_our_ids_and_keeps_properties_of_the_same_names(db, run):
    db("CREATE (:N {id: 1, from_id: 'payer', to_id: 'payee'})-[:T {relationship_id: 'own'}]->(:N {id: 2})")
    assert run("match", "N:id=1", "--flat").stdout.split()[:5] == ["name", "labels", "from_id", "id", "to_id"]
    head, row = run("cut", "N:id=1", "N:id=2", "--flat").stdout.splitlines()
    assert (head.split(), row.split()) == (["from", "type", "to", "relationship_id"], ["1", "T", "2", "own"])


def test_what_is_no_table_refuses_flat_by_name(demo, run):
    for *command, switch in (("reach", C, P, "--plan"), ("match", C, "--cypher")):
        refused = run(*command, switch, "--flat")
        assert refused.returncode == 1 and f"--flat does not go with {switch}" in refused.stderr


def test_an_existing_file_keeps_its_mode_and_its_links(demo, run, tmp_path):
    private, soft, linked, hard = (tmp_path / name for name in ("a.csv", "b.csv", "c.csv", "d.csv"))
    for file in (private, linked):
        file.write_text("old")
        file.chmod(0o640)
    soft.symlink_to(private)
    os.link(linked, hard)
    for file in (soft, hard):
        assert run("match", BEN, "--output", file).returncode == 0
    assert soft.is_symlink() and hard.samefile(linked) and len(list(tmp_path.iterdir())) == 4
    assert all("Ben" in file.read_text() and file.stat().st_mode & 0o777 == 0o640 for file in (private, linked))


def test_walks_show_in_a_terminal_and_a_notebook(demo, kg):
    found = kg.walks(C, P, ordered_by="at", best=lscr.cheapest("amount"))
    assert repr(found).splitlines()[:2] == ["2 walks.", "  (C)-[:TRANSFER]->(Finn)-[:TRANSFER]->(P)  score 200"]
    assert "(C)-[:TRANSFER]-&gt;(Finn)" in found._repr_html_()


def test_the_schema_has_the_users_names_alone(db, kg, run):
    assert kg.schema().empty and "is empty" in run("schema").stderr
    db("CREATE (:A:B {id: 1})-[:T {at: date()}]->(:A {id: 'x', tags: ['y']})-[:T]->({n: 0.5})")
    kg.annotate(kg.reach("A:id=1", "A:id=x"), "marks")
    assert kg.schema().fillna("").to_numpy().tolist() == [
        ["node", "", "", 1, ""],
        ["node", "", "n", 1, "float"],
        ["node", "A", "", 2, ""],
        ["node", "A", "id", 2, "integer (1), string (1)"],
        ["node", "A", "tags", 1, "list<string>"],
        ["node", "B", "", 1, ""],
        ["node", "B", "id", 1, "integer"],
        ["relationship", "T", "", 2, ""],
        ["relationship", "T", "at", 1, "date"],
    ]
    assert run("schema").stdout.endswith("[:T]  2 relationships\n    at: 1, date\n")


def test_an_end_that_matches_nothing_suggests_the_near_name(db, any_kg):
    db("UNWIND ['Bupropion', 'Buspirone', 'ANN@CORP.EXAMPLE', 7] AS name CREATE (:Compound {name: name})")
    for typed, meant in (("bupropion", "Bupropion"), ("Bupropoin", "Bupropion"), ("ann", "ANN@CORP.EXAMPLE")):
        with pytest.raises(lscr.UnknownNodeError, match=f"Did you mean '{meant}'"):
            any_kg.reachable(f"Compound:name={typed}")
    with pytest.raises(lscr.UnknownNodeError, match=r"Compound:name=aspirin\.$"):
        any_kg.reachable("Compound:name=aspirin")
    with pytest.raises(lscr.PatternError, match=r"write \(x:HighValue\)"):
        any_kg.reachable("HighValue")


def test_the_help_names_no_python_type(run):
    assert "list[" not in run("reachable", "--help").stdout
