"""Whole sets as a user asks for them: small cases with known values, what is refused, and the front ends."""

import csv
import json

import pandas as pd
import pytest

import lscr_neo4j as lscr
from lscr_neo4j import limits

USERS, ADMINS = "(x:User)", "Group:name=admins"


@pytest.fixture
def rights(db):
    """Three users reach the administrators, by two routes that share nothing. Di reaches nobody."""
    db("""CREATE (admins:Group {name: 'admins'}), (pc:Computer {name: 'pc'}), (desk:Group {name: 'desk'}),
        (:User {name: 'Al'})-[:RDP {effort: 5}]->(pc), (:User {name: 'Bo'})-[:RDP {effort: 1}]->(pc), (:User {name: 'Di'}),
        (pc)-[:SESSION {effort: 2, from: 'x', since: date('2024-01-02')}]->(admins),
        (:User {name: 'Cy'})-[:MEMBER {effort: 0}]->(desk), (desk)-[:CONTROLS {effort: 9}]->(admins)""")
    return db


@pytest.fixture
def holdings(db):
    db("""CREATE (p1:Person {name: 'p1'}), (p2:Person {name: 'p2'}), (h1:Firm {name: 'h1'}), (h2:Firm {name: 'h2'}),
        (co:Firm {name: 'co'}), (p1)-[:OWNS {part: 0.6}]->(h1), (p1)-[:OWNS {part: 0.5}]->(h2),
        (p2)-[:OWNS {part: 0.4}]->(h1), (h1)-[:OWNS {part: 0.3}]->(co), (h2)-[:OWNS {part: 0.2}]->(co)""")
    return db


def by_name(table, column):
    return dict(zip((each["name"] for each in table["properties"]), table[column], strict=True))


def owners(kg, **options):
    return by_name(
        kg.reachable("Firm:name=co", direction="in", among="(x:Person)", **{"share": "part"} | options), "share"
    )


def test_a_walk_for_each_is_a_list_with_a_table_and_a_picture(rights, kg):
    found = kg.reach_each(USERS, ADMINS, each="source", best=lscr.cheapest("effort"))
    assert isinstance(found, lscr.Walks) and isinstance(found[:2], lscr.Walks) and isinstance(found, list)
    assert [(walk.nodes[0]["name"], walk.score) for walk in found] == [("Bo", 3), ("Al", 7), ("Cy", 9)]
    table = found[:1].to_df()
    assert table[["source", "from", "type", "to", "effort"]].to_numpy().tolist() == [
        ["Bo", "Bo", "RDP", "pc", 1],
        ["Bo", "pc", "SESSION", "admins", 2],
    ]
    assert table["property_from"][1] == "x" and table["since"][1] == pd.Timestamp("2024-01-02")
    assert "Cy" in found.draw().data and isinstance(kg.walks(USERS, ADMINS), lscr.Walks)
    assert kg.reach_each(ADMINS, USERS) == [] and kg.reach_each(ADMINS, USERS).to_df().empty


def test_the_one_fix_that_stops_the_most_and_the_least_that_stops_all(rights, any_kg):
    assert any_kg.choke_points(USERS, ADMINS).empty
    ranked = any_kg.choke_points(USERS, ADMINS, each="source")
    assert ranked[["labels", "count"]][:2].to_numpy().tolist() == [[["Computer"], 2], [["SESSION"], 2]]
    cut = any_kg.cut(USERS, ADMINS, removable=["SESSION", "CONTROLS", "RDP"])
    assert sorted(cut[["from", "type", "to"]].to_numpy().tolist()) == [
        ["desk", "CONTROLS", "admins"],
        ["pc", "SESSION", "admins"],
    ]
    assert sorted(any_kg.cut(USERS, ADMINS, removable=["RDP", "MEMBER"])["from"]) == ["Al", "Bo", "Cy"]
    assert sorted(any_kg.cut(USERS, ADMINS, of="nodes")["name"]) == ["desk", "pc"]
    assert list(any_kg.cut(ADMINS, USERS)) == ["from", "type", "to", "element_id", "from_id", "to_id"]


def test_where_nothing_removable_would_do_the_error_shows_a_walk(rights, kg):
    with pytest.raises(lscr.QueryError, match=r"\(Cy\)-\[:MEMBER\]->\(desk\)-\[:CONTROLS\]->\(admins\)\. Widen"):
        kg.cut(USERS, ADMINS, removable="RDP")
    with pytest.raises(lscr.QueryError, match="no relationship type 'SESION'"):
        kg.cut(USERS, ADMINS, removable="SESION")
    with pytest.raises(lscr.QueryError, match="`removable` matches no node"):
        kg.cut(USERS, ADMINS, of="nodes", removable="Computer:name=mac")
    with pytest.raises(lscr.QueryError, match="cut relationships instead"):
        kg.cut(USERS, "(x:Computer)", of="nodes")
    with pytest.raises(lscr.QueryError, match=r"\(admins\)\. It has no hop"):
        kg.cut(ADMINS, ADMINS)


def test_a_direction_in_removable_is_one_in_which_the_type_may_be_walked(rights, kg):
    backwards = {"direction": "in", "types": ["RDP", "SESSION"]}
    assert kg.cut(ADMINS, USERS, removable=lscr.rel("SESSION", "in"), **backwards)["type"].tolist() == ["SESSION"]
    with pytest.raises(lscr.QueryError, match="There is no cut"):
        kg.cut(ADMINS, USERS, removable=lscr.rel("SESSION", "out"), **backwards)


def test_patterns_are_matched_before_any_removal(rights, kg):
    rights("MATCH (pc:Computer) CREATE (pc)-[:TAGGED]->(:Tag)")
    with pytest.raises(lscr.QueryError, match="There is no cut"):
        kg.cut(USERS, ADMINS, via="(x)-[:TAGGED]->()", removable="TAGGED")


def test_beneficial_owners(holdings, any_kg):
    assert owners(any_kg) == {"p1": 0.28, "p2": 0.12}
    holdings("MATCH (co {name: 'co'}), (h {name: 'h2'}) CREATE (co)-[:OWNS {part: 0.5}]->(h)")
    assert owners(any_kg) == pytest.approx({"p1": 0.28 / 0.9, "p2": 0.12 / 0.9}, rel=1e-13)
    assert owners(any_kg, max_hops=2, share={"OWNS": "part"}) == {"p1": 0.28, "p2": 0.12}
    with pytest.raises(lscr.QueryError, match="has no limit"):
        owners(any_kg, share={"OWNS": 1})
    with pytest.raises(lscr.QueryError, match=r"endless.*`max_hops`"):
        owners(any_kg, count=True)


def test_a_share_that_is_missing_is_a_warning_and_one_that_is_no_number_an_error(holdings, kg):
    holdings("MATCH ({name: 'p2'})-[r]->() REMOVE r.part")
    with pytest.warns(lscr.LscrWarning, match="OWNS has no 'part', so the walks over it add nothing"):
        assert owners(kg) == {"p1": 0.28, "p2": 0}
    for value, shown in (("40%", "a string"), (-0.4, "-0.4"), (float("inf"), "inf"), (float("nan"), "NaN")):
        holdings("MATCH ({name: 'p2'})-[r]->() SET r.part = $value", value=value)
        with pytest.raises(lscr.QueryError, match=f"`share` needs 'part' to be a number .* but it is {shown} on"):
            owners(kg)


def test_a_count_past_64_bits_in_each_front_end(db, kg, run):
    db("UNWIND range(0, 50) AS id CREATE (:N {id: id})")
    db("MATCH (a:N), (b:N {id: a.id + 1}) UNWIND [1, 2, 3] AS each CREATE (a)-[:A]->(b)")
    assert kg.reachable("N:id=0", count=True, among=["N:id=50"])["walks"].tolist() == [3**50]
    assert kg.reachable("N:id=0", count=True, among=["N:id=39"])["walks"].tolist() == [3**39]
    assert run("reachable", "N:id=0", "--count", "--among", "N:id=50").stdout == f"{3**50}\t(:N {{id: 50}})\n"
    assert json.loads(run("reachable", "N:id=0", "--count", "--among", "N:id=50", "--json").stdout)[0]["walks"] == 3**50
    rows = db("CALL lscr.reachable('N:id=0', {count: true, among: ['N:id=2', 'N:id=50']}) YIELD walks RETURN walks")
    assert {row["walks"] for row in rows} == {9, str(3**50)}


def test_an_among_that_matches_nothing_is_a_warning(rights, any_kg):
    with pytest.warns(lscr.LscrWarning, match="`among` matches no node"):
        assert any_kg.reachable(USERS, among="Group:name=nobody", count=True, from_all=True).empty
    assert list(any_kg.reachable(USERS, among=[], hops=True, count=True, share="effort"))[3:] == [
        "hops",
        "walks",
        "share",
    ]


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        ("reachable", {"count": True, "simple": True}, "`count` cannot honour `simple`"),
        ("reachable", {"share": "effort", "simple": True}, "`share` cannot honour `simple`"),
        ("cut", {"simple": True}, "`cut` cannot honour `simple`"),
        ("cut", {"of": "edges"}, "one of relationships, nodes"),
        ("cut", {"algorithm": "uis"}, "needs algorithm='auto'"),
        ("subgraph", {"each": "source"}, "needs `only_best`"),
        ("choke_points", {"each": "pair"}, "one of source, target"),
    ],
)
def test_what_is_refused_is_named(rights, kg, call, options, message):
    with pytest.raises(lscr.QueryError, match=message):
        getattr(kg, call)(*[USERS, ADMINS][: 1 if call == "reachable" else 2], **options)


@pytest.mark.parametrize(
    ("limit", "call", "options"),
    [
        ("EACH_WALKS", "reach_each", {"each": "source"}),
        ("EACH_HOPS", "reach_each", {"each": "pair"}),
        ("CHOKE_POINTS", "choke_points", {"each": "source"}),
        ("SUBGRAPH_RELATIONSHIPS", "subgraph", {"only_best": True}),
        ("EXACT_MOVES", "subgraph", {"only_best": True}),
        ("MOVES", "cut", {}),
    ],
)
def test_past_a_limit_there_is_no_part_of_a_result(rights, kg, monkeypatch, limit, call, options):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(lscr.LimitError, match="the limit is 2"):
        getattr(kg, call)(USERS, ADMINS, **options)


def test_the_commands(rights, run, tmp_path):
    def table(*arguments):
        done = run(*arguments, "--output", tmp_path / "out.csv", "--html", tmp_path / "out.html")
        assert done.returncode == 0 and "admins" in (tmp_path / "out.html").read_text(), done.stderr
        return list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))

    assert [row["source"] for row in table("reach-each", USERS, ADMINS, "--each", "source", "--cheapest", "effort")][
        ::2
    ] == ["Bo", "Al", "Cy"]
    assert [row["count"] for row in table("choke-points", USERS, ADMINS, "--each", "source")][:3] == ["2", "2", "1"]
    assert {row["from"] for row in table("subgraph", USERS, ADMINS, "--only-best", "--cheapest", "effort")} == {
        "Bo",
        "pc",
    }
    assert {row["type"] for row in table("cut", USERS, ADMINS, "--removable", "SESSION,MEMBER")} == {
        "SESSION",
        "MEMBER",
    }
    removable = "--removable", "(x:Computer)", "--removable", "(x:Group)"
    assert {row["name"] for row in table("cut", USERS, ADMINS, "--of", "nodes", *removable)} == {"pc", "desk"}
    done = run(
        "reachable",
        '["User:name=Al", "User:name=Cy"]',
        "--from-all",
        "--count",
        "--share",
        "RDP=0.5,SESSION=effort,MEMBER=0,CONTROLS=1",
    )
    assert done.stdout == "2\t1.0\t(:Group {name: 'admins'})\n"


def test_the_procedures_for_cuts(rights):
    def rows(call, config):
        return rights(f"CALL lscr.{call}($s, $t, $config)", s=USERS, t=ADMINS, config=config)

    assert {row["relationship"].type for row in rows("cut", {"removable": ["SESSION", "MEMBER"]})} == {
        "SESSION",
        "MEMBER",
    }
    assert {row["node"]["name"] for row in rows("cut", {"of": "nodes"})} == {"pc", "desk"}
    assert "anything could be removed" in rows("cut", {"removable": None})[0]["warnings"][0]
    assert [row["count"] for row in rows("chokePoints", {"each": "source"})][:3] == [2, 2, 1]
    assert len(rows("subgraph", {"onlyBest": True, "best": {"cheapest": "effort"}})[0]["nodes"]) == 3
