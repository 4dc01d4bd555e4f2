"""The procedures and options that came with release 0.2."""

import pytest
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr

ENDS = "'Person:name=C', 'Person:name=P'"


@pytest.mark.parametrize(
    ("config", "hops"),
    [
        ("where: 'r.amount > 5000'", 4),
        ("stopAt: ['Person:name=Finn', 'Person:name=Gus']", 3),
        ("minHops: 4, simple: true", 4),
        ("types: {sequence: [{repeat: 'TRANSFER', least: 1, most: 2}, 'MARRIED_TO', {repeat: 'FRIEND_OF'}]}", 5),
        ("via: {type: 'MARRIED_TO'}", 5),
        ("excludeTypes: [{type: 'TRANSFER', where: 'r.amount < 5000'}], types: ['TRANSFER']", 4),
        ("orderedBy: {key: 'at', amount: 'amount', ratio: [0.9, 1.0], maxGap: duration('P7D')}", 4),
        ("orderedBy: {key: 'at', amount: 'amount', ratio: [0.9, 1.0], maxGap: duration('P6D')}", None),
        ("orderedBy: {key: 'at', skipUntimed: true}, via: 'Person:name=Ivy'", 5),
        ("orderedBy: {key: 'at', falling: true}, via: 'Person:name=Gus'", 2),
    ],
)
def test_options_in_camel_case(demo, config, hops):
    assert demo(f"CALL lscr.reach({ENDS}, {{{config}}})")[0]["hops"] == hops


def test_walks_subgraph_and_choke_points(demo):
    assert [len(row["path"]) for row in demo(f"CALL lscr.walks({ENDS}, {{orderedBy: 'at'}})")] == [2, 4]
    assert len(demo(f"CALL lscr.walks({ENDS}, {{limit: 3}})")) == 3
    (row,) = demo(f"CALL lscr.subgraph({ENDS}, {{orderedBy: 'at', via: 'Person:name=Ben'}})")
    assert {node["name"] for node in row["nodes"]} == {"C", "Dana", "Ben", "Eve", "P"}
    assert len(row["relationships"]) == 4 and [node["name"] for node in row["waypoints"]] == ["Ben"]
    rows = demo(f"CALL lscr.chokePoints({ENDS}, {{via: 'Person:name=Ben'}})")
    assert {row["node"]["name"] for row in rows if row["kind"] == "node"} == {"Dana", "Ben"}
    assert {row["relationship"]["amount"] for row in rows if row["kind"] == "relationship"} == {9500, 9400}
    with pytest.raises(ClientError, match="Did you mean 'limit'"):
        demo(f"CALL lscr.walks({ENDS}, {{limits: 3}})")


def test_a_null_waypoint_is_warned_of(demo):
    for _ in range(3):  # cold, and then warm
        (row,) = demo(
            f"OPTIONAL MATCH (w:Person {{name: 'Z'}}) CALL lscr.reach({ENDS}, {{via: w}}) YIELD warnings RETURN warnings"
        )
        assert "no waypoint was required" in row["warnings"][0]


def test_the_status_has_what_the_first_release_gave_and_more(demo):
    demo(f"CALL lscr.reach({ENDS}, {{where: 'r.amount > 1'}})")
    status = demo.value("CALL lscr.status()")
    assert status["version"] == status["plugin"] == lscr.__version__ and status["database"] == "neo4j"
    assert status["warm"] and status["usesChangeLog"] and status["pulls"] and status["changesBehind"] == 0
    assert status["columns"]["relationship property amount"] < status["bytes"] < status["memoryLimit"]


def test_the_status_names_ends_with_no_index_and_counts_what_is_not_yet_applied(demo, kg):
    kg.reach("Person:name=C", "Person:name=P")
    demo("CREATE (:Person)")
    status = kg.status()
    assert (status["ends_with_no_index"], status["changes_behind"], status["warnings"]) == (["Person:name"], 1, [])
