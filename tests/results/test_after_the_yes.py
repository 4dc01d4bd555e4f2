"""Walks, subgraphs and choke points as a user gets them: tables, files, pictures and annotations."""

import csv
import json

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.store.annotations import SHOW

C, P, BEN = "Person:name=C", "Person:name=P", "Person:name=Ben"


def test_a_subgraph_is_saved_shown_and_removed(demo, kg):
    before = demo.dump()
    found = kg.subgraph(C, P, via=BEN, types="TRANSFER")
    kg.annotate(found, "routes")
    rows = demo(SHOW, name="routes")
    assert {row["n"].element_id for row in rows} == set(found.nodes["element_id"]) and len(found.nodes) == 5
    assert {row["r"].element_id for row in rows if row["r"]} == set(found.relationships["element_id"])
    assert demo.value("MATCH (n:LscrWaypoint) RETURN collect(n.name)") == ["Ben"]
    assert kg.annotations()["walk"].tolist() == ["5 nodes and 5 relationships"]
    kg.annotate(kg.subgraph(P, C), "routes")
    assert demo(SHOW, name="routes") == [] and kg.annotations()["reachable"].tolist() == [False]
    kg.remove_annotation("routes")
    assert demo.users_dump() == before
    demo("MATCH (:Person {name: 'Eve'})-[r]->() DELETE r")
    with pytest.raises(lscr.AnnotationError, match="subgraph has changed"):
        kg.annotate(found, "routes")


def test_a_no_gives_empty_tables_with_their_columns(demo, kg):
    found = kg.subgraph(P, C)
    assert not found and kg.walks(P, C) == [] and "No walk" in found.draw().data
    assert list(found.nodes) == ["element_id", "labels", "properties"] and found.relationships.empty
    assert list(kg.choke_points(P, C)) == ["kind", "element_id", "labels", "properties"]
    assert list(kg.reachable(P, min_hops=1, hops=True)) == ["element_id", "labels", "properties", "hops"]
    with pytest.warns(lscr.LscrWarning, match="TRANSFERS"):
        assert kg.walks(C, P, types="TRANSFERS") == []


def test_only_the_properties_that_were_asked_for_come_back(demo, kg):
    for table in (
        kg.match(BEN, properties="name"),
        kg.waypoints(C, P, via=BEN, properties=["name"]),
        kg.subgraph(BEN, BEN, properties=["name"]).nodes,
        kg.reachable(BEN, max_hops=0, properties=["name"]),
        kg.choke_points("Person:name=Dana", "Person:name=Eve", properties=["name"])[:1],
    ):
        assert table["properties"].tolist() == [{"name": "Ben"}] and "hops" not in table


def test_the_commands_write_text_json_tables_and_pictures(demo, run, tmp_path):
    def written(command, name, *flags):
        done = run(command, C, P, "--via", BEN, "--types", "TRANSFER", "--output", tmp_path / name, *flags)
        assert (done.returncode, done.stdout) == (0, ""), done.stderr
        text = (tmp_path / name).read_text()
        return list(csv.DictReader(text.splitlines())) if name.endswith(".csv") else json.loads(text)

    assert [walk["hops"] for walk in written("walks", "a.json", "--html", tmp_path / "walks.html")] == [3, 4]
    assert [row["to"] for row in written("walks", "a.csv", "--limit", 1)] == ["Dana", "Ben", "P"]
    whole = written("subgraph", "a.txt", "--json", "--html", tmp_path / "subgraph.html")
    roles = {node["properties"]["name"]: node["roles"] for node in whole["nodes"] if node["roles"]}
    assert roles == {"C": ["source"], "Dana": ["choke point"], "Ben": ["waypoint", "choke point"], "P": ["target"]}
    assert ("Eve", "P") in {(row["from"], row["to"]) for row in written("subgraph", "a.csv")}
    cuts = written("choke-points", "a.csv", "--html", tmp_path / "cuts.html")
    assert [json.loads(row["properties"]).get("amount") for row in cuts] == [None, None, 9500, 9400]
    assert [page.read_text().count('class="lscr-node') for page in tmp_path.glob("*.html")] == [5, 5, 5]
    assert "no one node" in run("choke-points", C, P).stderr and "No walk" in run("choke-points", P, C).stderr
    assert "There are no more" in run("walks", C, P).stderr


def test_a_list_of_nodes_is_printed_so_that_it_can_be_pasted_back(db, run):
    db("""CREATE (:N {id: 1, ok: true, name: " it's ", far: datetime('9999-12-31T23:59:59-05:00'), w: 1e-5})
        -[:T {at: date('+12000-01-01')}]->(:`Odd one` {at: datetime('2020-01-01T00:00[Europe/Berlin]'), l: [1, 2]})""")
    lines = run("reachable", "N:id=1", "--hops").stdout.splitlines()
    assert sorted(line.partition("\t")[0] for line in lines) == ["0", "1"]
    for node in (line.partition("\t")[2] for line in lines):
        assert run("match", node).stdout == node + "\n"
    listed = json.loads(run("reachable", "N:id=1", "--json", "--hops", "--properties", "far,id").stdout)
    assert {each["hops"]: each["properties"] for each in listed} == {
        0: {"far": "9999-12-31T23:59:59-05:00", "id": 1},
        1: {},
    }
    assert json.loads(run("match", "(x:N) WHERE false", "--json").stdout) == []
    assert "{at: +12000-01-01}" in run("reach", "N:id=1", "(x:`Odd one`)").stdout
