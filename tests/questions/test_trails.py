"""Each kind of trail on a small graph, asked from Python, the command line and Cypher."""

import json
import shlex
from typing import NamedTuple

import pytest

import lscr_neo4j as lscr
from tests.support.graphs import config

# Each line is a start, a type with its properties, and an end.
HOPS = """
A PAID{at:1} B;  B PAID{at:2} C;  D PAID{at:3} B
Ava LINK t1;  t1 LINK Ben;  Ben LINK t2;  t2 LINK Cal
Yan OWNS acc1;  acc1 PAID{at:1} acc2;  acc2 PAID{at:2} acc3
K PAID{amount:1000,at:1} L;  L PAID{amount:3,at:2} M;  L PAID{amount:950,at:900} O
Sam LINK Jo;  Jo LINK Tia;  Jo LINK Wes
drug1 BINDS gene1;  gene1 CAUSES ill;  drug2 CAUSES gene2;  gene2 BINDS ill
a PAID{flagged:false} b;  b PAID{flagged:false} c;  b PAID{flagged:true} z
"""


class Trail(NamedTuple):
    source: str
    options: dict
    flags: str
    outcomes: dict  # for each target, the hops of a yes or the cause of a no


def at(**parts):
    return {"ordered_by": {"key": "at", **parts}}


THROUGH_WES = {"direction": "both", "via": "N:id=Wes"}
TRAILS = [
    Trail("C", {"direction": "in", **at(falling=True)}, "--direction in --ordered-by at --falling", {"B": 1, "A": 2, "D": "out_of_time_order"}),
    Trail("Ava", at(on="nodes"), "--ordered-by at --on nodes", {"Cal": 4}),
    Trail("Cal", {"direction": "in", **at(on="nodes")}, "--direction in --ordered-by at --on nodes", {"Ava": "out_of_time_order"}),
    Trail("Yan", at(skipUntimed=True), "--ordered-by at --skip-untimed", {"acc3": 3}),
    Trail("Yan", at(), "--ordered-by at", {"acc3": "untimed_hop"}),
    Trail("K", at(amount="amount", ratio=[0.8, 1]), "--ordered-by at --amount amount --ratio 0.8,1", {"O": 2, "M": "amount_out_of_ratio"}),
    Trail("K", at(maxGap=10), "--ordered-by at --max-gap 10", {"M": 2, "O": "gap_too_long"}),
    Trail("Sam", THROUGH_WES, "--direction both --via N:id=Wes", {"Tia": 4}),
    Trail("Sam", {**THROUGH_WES, "simple": True}, "--direction both --via N:id=Wes --simple", {"Tia": "not_simple", "Wes": 2}),
    Trail("A", {"min_hops": 2}, "--min-hops 2", {"A": "not_connected", "B": "too_short", "C": 2}),
    Trail("drug1", {"types": {"sequence": ["BINDS", "CAUSES"]}}, "--sequence BINDS,CAUSES", {"ill": 2}),
    Trail("drug2", {"types": {"sequence": ["BINDS", "CAUSES"]}}, "--sequence BINDS,CAUSES", {"ill": "out_of_sequence"}),
    Trail("a", {"via": {"type": "PAID", "where": "r.flagged"}}, "--via-rel 'PAID WHERE r.flagged'", {"z": 2, "c": "no_waypoint_reaches_target"}),
    Trail("A", {"stop_at": "N:id=B"}, "--stop-at N:id=B", {"B": 1, "C": "stopped"}),
    Trail("K", {"where": "r.at < 10"}, "--where 'r.at < 10'", {"M": 2, "O": "filtered_out"}),
    Trail("K", {"exclude_types": {"type": "PAID", "where": "r.amount < 5"}}, "--exclude-types 'PAID WHERE r.amount < 5'", {"O": 2, "M": "not_connected"}),
    Trail("A", {"exclude_types": {"type": "PAID", "where": "r.amount < 5"}}, "--exclude-types 'PAID WHERE r.amount < 5'", {"C": 2}),
    Trail("A", {"direction": "both", "exclude_types": {"type": "PAID", "direction": "in"}}, "--direction both --exclude-types PAID:in", {"C": 2, "D": "not_connected"}),
]  # fmt: skip


@pytest.fixture
def trails(db):
    hops = [hop.split() for line in HOPS.splitlines() for hop in line.split(";") if hop]
    nodes = [f"({name}:N {{id: '{name}'}})" for name in sorted({name for hop in hops for name in hop[::2]})]
    db("CREATE " + ", ".join(nodes + [f"({start})-[:{link}]->({end})" for start, link, end in hops]))
    db("MATCH (t:N) WHERE t.id IN ['t1', 't2'] SET t.at = toInteger(right(t.id, 1))")
    return [
        (f"N:id={trail.source}", f"N:id={target}", trail, outcome)
        for trail in TRAILS
        for target, outcome in trail.outcomes.items()
    ]


def test_from_python(trails, any_kg):
    for source, target, trail, outcome in trails:
        answer = any_kg.reach(source, target, **trail.options)
        assert (answer.hops if answer else answer.why_not.cause) == outcome, (target, trail)
        assert answer or str(answer).startswith("No. ")


def test_from_the_command_line(trails, run):
    for source, target, trail, outcome in trails:
        printed = json.loads(run("reach", source, target, *shlex.split(trail.flags), "--json").stdout)
        assert (printed["hops"] or printed["why_not"]["cause"]) == outcome, (target, trail)


def test_from_cypher(trails, db):
    for source, target, trail, outcome in trails:
        text = "CALL lscr.reach($s, $t, $config) YIELD hops, whyNot RETURN coalesce(hops, whyNot.cause)"
        assert db.value(text, s=source, t=target, config=config(trail.options | {"explain": True})) == outcome, trail


def test_a_walk_that_doubles_back_says_so(trails, kg):
    answer = kg.reach("N:id=Sam", "N:id=Tia", **THROUGH_WES)
    assert all("doubles back at Wes" in shown for shown in (str(answer), answer._repr_html_(), answer.draw().data))
    assert "doubles back" not in str(kg.reach("N:id=Sam", "N:id=Wes", **THROUGH_WES))


def test_a_relationship_that_is_the_waypoint_is_marked(trails, kg):
    answer = kg.reach("N:id=a", "N:id=z", via=lscr.rel("PAID", where="r.flagged"))
    assert [node["id"] for node in answer.waypoints] == ["b", "z"]
    assert "-[:PAID {flagged: true}]->  <- waypoint" in str(answer)
    assert answer.to_df()["waypoint"].tolist() == [False, True]


def test_a_null_in_a_config_map_is_warned_of(trails, db):
    for procedure in ("reach", "walks", "subgraph", "chokePoints", "waypoints"):
        call = f"CALL lscr.{procedure}('N:id=A', 'N:id=C', {{via: w, avoid: w, timeout: null}})"
        warnings = db.value(f"OPTIONAL MATCH (w:N {{id: 9}}) {call} YIELD warnings RETURN warnings")
        assert sorted(each.partition(".")[0] for each in warnings) == [
            "`avoid` is null, so no node was avoided",
            "`via` is null, so no waypoint was required",
        ]
    assert db("CALL lscr.waypoints('N:id=C', 'N:id=A', {maxHops: null})") == []


def test_an_annotation_records_the_whole_question(trails, kg):
    options = {
        "types": lscr.sequence("OWNS", lscr.repeat(lscr.rel("PAID", where="r.at > $t"), 1, 3)),
        "ordered_by": lscr.timeline("at", skip_untimed=True, max_gap=5),
        "exclude_types": [lscr.rel("PAID", "in")],
        "via": lscr.rel("PAID", where="r.at = 2"),
        "stop_at": [lscr.node("N", id=number) for number in range(300)],
        "where": "r.amount IS NULL",
        "min_hops": 2,
        "simple": True,
        "params": {"t": 0},
    }
    kg.annotate(kg.reach("N:id=Yan", "N:id=acc3", **options), "case")
    (saved,) = kg.annotations()["question"]
    assert set(saved) == {"source", "target", *options} and len(json.loads(saved["stop_at"])) == 300
    assert saved["exclude_types"] == ["PAID:in"] and saved["via"] == "[PAID WHERE r.at = 2]"
    again = kg.reach(saved["source"], saved["target"], **options | {key: saved[key] for key in ("types", "ordered_by")})
    assert again.hops == 3 and again._asked.query == kg.reach("N:id=Yan", "N:id=acc3", **options)._asked.query
