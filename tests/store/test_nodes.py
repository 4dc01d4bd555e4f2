"""Nodes read by id, found by key, and known again after a client held them."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from neo4j import spatial

import lscr_neo4j as lscr
from lscr_neo4j.query.node_sets import FetchedNode, NodeSet, as_node_set
from lscr_neo4j.store import nodes


@pytest.mark.parametrize("properties", [None, [], ["b"], ["a", "b`", "b", "lscr_x", "a"]])
def test_nodes_are_read_in_the_order_asked_with_the_properties_asked(db, kg, monkeypatch, properties):
    db(
        "UNWIND range(0, 2499) AS i CREATE (x {a: i, b: CASE i % 3 WHEN 0 THEN [i] WHEN 1 THEN 't' END, lscr_x: 1}) "
        "FOREACH (_ IN [1][..i % 2] | SET x:B:A:LscrMark) FOREACH (_ IN [1][..i % 50 / 49] | SET x:Lscr)"
    )
    stored = {row[0]: row for row in db("MATCH (x) RETURN id(x), elementId(x), labels(x), properties(x)")}
    ids = np.random.default_rng(0).permutation([*stored, max(stored) + 1])
    monkeypatch.setattr(nodes, "_WHOLE_NODES_A_PAGE", 700)
    monkeypatch.setattr(nodes, "_VALUES_A_PAGE", 700)
    database = kg._context.database
    pages = list(nodes.read_nodes(database.row, ids, properties))
    keys = {"a", "b"} if properties is None else {"a", "b"} & set(properties)
    assert len(pages) > 2 and [row for page in pages for row in zip(*page, strict=True)] == [
        (number, element_id, ["A", "B"] if labels else [], {key: values[key] for key in keys & set(values)})
        for number, element_id, labels, values in (stored[each] for each in ids if each in stored)
        if "Lscr" not in labels
    ]


def test_element_ids_are_read_where_they_are_no_prefix_and_id(db, kg):
    number, element_id = db("CREATE (x) RETURN id(x), elementId(x)")[0]
    assert nodes._element_ids(kg._context.database.row, [number], [(1, "a:1"), (2, "b:2")]) == [element_id]


def test_a_value_that_the_driver_cannot_build_is_shown_and_names_its_node(db, kg):
    end = "9999-12-31T23:59:59-05:00"
    db("CREATE (:A {until: datetime($end)})-[:T {all: [datetime($end)]}]->(:B)", end=end)
    answer = kg.reach(f"A:until={end}", "(x:B)")
    until = kg.match("(x:A)")["properties"][0]["until"]
    assert str(until) == str(answer.nodes[0]["until"]) == str(answer.relationships[0]["all"][0]) == end
    assert kg.reach(lscr.node(until=until), "(x:B)", via="(x {until: $u})", params={"u": until})
    assert kg.reach(db.value("MATCH (x:A) RETURN x"), "(x:B)") and "Broken" not in str(answer)
    assert kg.reach_many([(until, until)], key=("A", "until"))["hops"].tolist() == [0]


ACCOUNT = {"Account"}, {"id": 1, "country": "US"}


@pytest.mark.parametrize(
    ("then", "now", "is_same"),
    [
        (ACCOUNT, "(:Shop {country: 'US'})", False),
        (ACCOUNT, "(:Shop {id: 1, country: 'US'})", False),
        (ACCOUNT, "(:Account {id: 2, country: 'US'})", False),
        (ACCOUNT, "(:Account {id: true, country: 'US'})", False),
        (ACCOUNT, "(:Account {country: 'US'})", False),
        (ACCOUNT, "(:Account:Flagged {id: 1, country: 'US', more: 1})", True),
        (ACCOUNT, "(:Account {id: 1, country: 'DE'})", True),
        (({"Account", "Open"}, {"id": 1}), "(:Account:Closed {id: 1})", True),
        (({"Account", "Thing"}, {"id": 1, "a": 1}), "(:Shop:Thing {id: 1})", False),
        (({"P"}, {"name": "Amy", "age": 3}), "(:P {name: 'Amy', age: 4})", True),
        (({"P"}, {"name": "Amy", "team_id": 3}), "(:P {name: 'Ben', team_id: 3})", False),
        (({"P"}, {"a": 1, "b": 2}), "(:P {a: 1, b: 3})", False),
        (({"Unique"}, {"a": 1, "name": "Amy"}), "(:Unique {a: 1, name: 'Ben'})", True),
        (({"Unique"}, {"a": 1, "id": 1}), "(:Unique {a: 2, id: 1})", False),
        (({"P"}, {"a": float("nan")}), "(:P {a: 0.0 / 0.0})", True),
    ],
)
def test_a_held_node_is_known_after_an_edit_and_never_taken_for_a_newcomer(db, kg, then, now, is_same):
    db("CREATE CONSTRAINT unique_a IF NOT EXISTS FOR (n:Unique) REQUIRE n.a IS UNIQUE")
    try:
        held = NodeSet((FetchedNode(db.value(f"CREATE (x{now[1:]} RETURN elementId(x)"), frozenset(then[0]), then[1]),))
        errors = kg.reach_many([(held, held), ([held, "(x)"], "(x)")])["error"].tolist()
        if is_same:
            assert kg.reach(held, held) and errors == [None, None]
        else:
            assert all("no longer in the database" in error for error in errors)
            with pytest.raises(lscr.UnknownNodeError):
                kg.reach("(x)", "(x)", via=[held, "(x)"])
    finally:
        db("DROP CONSTRAINT unique_a")


def test_cells_that_look_alike_name_their_own_nodes(db, any_kg):
    db("CREATE (:N {id: 7})-[:T]->(e:N {id: 'end'}), (:N {id: '7'}), (:N {id: 1})-[:T]->(e), (:N {id: true})")
    cells = ["N:id=7", lscr.node("N", id="7"), lscr.node("N", id=7.0), lscr.node("N", id=1), lscr.node("N", id=True)]
    assert any_kg.reach_many([(cell, "N:id=end") for cell in cells])["reachable"].tolist() == [1, 0, 1, 1, 0]
    keyed = any_kg.reach_many([(cell, "end") for cell in (7, "7", 7.0, 1, True, pd.NA)], key=("N", "id"))
    assert keyed["reachable"][:5].tolist() == [1, 0, 1, 1, 0] and "empty" in keyed["error"][5]
    assert len({lscr.node(id=1), lscr.node(id=True), lscr.node(id=1.0), lscr.node(id=1)}) == 3


def test_temporal_keys_that_differ_by_a_nanosecond_or_a_zone_are_told_apart(db, kg):
    times = ["10:00:00.000000001Z", "10:00:00.000000002Z", "11:00:00.000000001+01:00"]
    db("CREATE (e:E {t: 0}) WITH e UNWIND $all AS t CREATE (:E {t: datetime('2020-01-01T' + t)})", all=times)
    db("MATCH (a:E {t: datetime('2020-01-01T' + $t)}), (e:E {t: 0}) CREATE (a)-[:T]->(e)", t=times[0])
    typed = [pd.Timestamp(f"2020-01-01T{time}") for time in times]
    fetched = [db.value("RETURN datetime('2020-01-01T' + $t)", t=time) for time in times]
    frame = kg.reach_many([(cell, 0) for cell in typed + fetched], key=("E", "t"))
    assert frame["reachable"].tolist() == [True, False, False] * 2


def test_keyed_cells_cost_no_round_trip_each_and_a_failing_cell_spoils_only_its_row(db, kg, monkeypatch):
    db("UNWIND range(0, 99) AS i CREATE (:N {id: i, half: i / 2})")
    kg.warm()
    statements, read = [], kg._context.database.read
    monkeypatch.setattr(
        kg._context.database, "read", lambda *given, **more: statements.append(1) or read(*given, **more)
    )
    pairs = [(f"N:id={i}", [lscr.node("N", id=i, half=i // 2), lscr.node("N", id=-1)]) for i in range(100)]
    frame = kg.reach_many([*pairs, ("(x:N) WHERE 1 / x.id > 0", "N:id=1")])
    assert frame["hops"][:100].tolist() == [0] * 100 and "by zero" in frame["error"][100]
    assert 0 < len(statements) < 20


def test_a_printed_node_set_names_the_same_nodes(db, kg):
    values = [
        7,
        "7",
        True,
        1e-05,
        " it's \\ \n",
        dt.date(2020, 1, 2),
        dt.timedelta(1),
        ["a"],
        spatial.WGS84Point((1, 2)),
    ]
    db("UNWIND $values AS v CREATE (:`a b` {`k\\u005C`: v})", values=values)
    sets = [lscr.node("a b", **{"k\\": value}) for value in values]
    sets += [as_node_set(each) for each in ("`a b`:`k\\`=7", "(x) WHERE x.`k\\u005C` = 7", lscr.node("a b"))]
    sets += [as_node_set(row[0]) for row in db("MATCH (x) RETURN x")]
    for each in (*sets, as_node_set(sets[:7]), as_node_set([])):
        found = kg.match(each)["element_id"].tolist()
        assert kg.match(str(each))["element_id"].tolist() == found and bool(found) == bool(each.parts)
    query = lscr.sparql("SELECT ?x { ?x a a:B }", prefixes={"a": "urn:a"})
    assert as_node_set(str(query)) == query


@pytest.mark.parametrize("name", [" Amy ", "'Amy'", '"Amy"', "", "a' and 'b"])
def test_a_name_between_quotes_is_taken_as_it_stands(db, kg, name):
    db("CREATE (:P {name: 'Amy'}), (:P {name: $name})", name=name)
    assert kg.match(f"P:name='{name}'")["properties"].tolist() == [{"name": name}]
