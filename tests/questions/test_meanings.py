"""What a question means in each corner, as docs/answers.md and docs/options.md promise."""

from datetime import UTC, date, datetime, timedelta, timezone

import pytest

import lscr_neo4j as lscr
from tests.questions.chain import ENDS, twice, warned
from tests.support.oracle import Edge

ALGORITHMS = ["auto", "uis", "uis_star", "ins"]


def n(number):
    return lscr.node("N", id=number)


def ids(nodes):
    return [node["id"] for node in nodes]


@pytest.fixture
def loop(db):
    db.create(range(6), [Edge(at, *ends, "A") for at, ends in enumerate([(0, 1), (1, 2), (2, 3), (3, 1), (2, 4)])])
    return db


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_papers_question_means_the_same_to_every_algorithm(loop, kg, algorithm):
    def reach(source, target, **options):
        return kg.reach(n(source), n(target), algorithm=algorithm, **options)

    repeating = reach(0, 4, via=n(3))
    assert ids(repeating.nodes) == [0, 1, 2, 3, 1, 2, 4] and ids(repeating.relationships) == [0, 1, 2, 3, 1, 4]
    assert ids(repeating.waypoints) == [3] and repeating.stats.algorithm == algorithm
    assert reach(0, 4, via=n(0)) and reach(0, 4, via=n(4))
    assert not reach(0, 4, via=[n(0), n(4)], via_endpoints=False)
    assert reach(0, 4, via=[n(0), n(2)], via_endpoints=False)
    assert ids(reach(5, 5, via=n(5)).nodes) == [5] and reach(5, 5).hops == 0
    assert ids(reach(1, 1, via=n(3)).nodes) == [1, 2, 3, 1] and not reach(0, 0, via=n(1))
    assert not reach(4, 0) and reach(4, 0, direction="in") and reach(4, 0, direction="both", via=n(3))
    assert reach(4, 0, types=[lscr.rel("A", direction="in")]) and reach(4, 0, types=[lscr.rel("A")], direction="in")
    assert not reach(0, 4, via=n(99)) and not reach(0, 4, via=[]) and not reach(0, 4, via=n(5))
    assert not reach(0, 4, types=[]) and reach(0, 0, types=[]) and not reach(0, 4, exclude_types=["A"])


def test_the_pattern_is_matched_on_the_whole_graph(loop, any_kg):
    loop.link([Edge(9, 2, 5, "B")])
    assert any_kg.reach(n(0), n(4), types=["A"], via="(x)-[:B]->(:N {id: 5})", avoid=n(5))


def test_avoid_bars_the_ends_too_and_max_hops_counts_the_whole_walk(loop, any_kg):
    assert not any(any_kg.reach(n(0), n(4), avoid=n(barred)) for barred in (0, 2, 4))
    assert not any_kg.reach(n(0), n(0), avoid=n(0))
    assert any_kg.reach(n(0), n(4), via=n(3), max_hops=6) and not any_kg.reach(n(0), n(4), via=n(3), max_hops=5)


def test_one_node_may_serve_consecutive_waypoints(loop, any_kg):
    assert ids(any_kg.reach(n(0), n(4), via=lscr.in_order(n(1), n(1), n(2))).waypoints) == [1, 1, 2]
    assert any_kg.reach(n(0), n(4), via=lscr.in_order(n(2), n(1))).hops == 6


def test_excluded_types_cover_types_created_later(loop, any_kg):
    assert not any_kg.reach(n(0), n(5), exclude_types=["B"])
    loop.link([Edge(8, 0, 5, "B")])
    assert not any_kg.reach(n(0), n(5), exclude_types=["B"])
    loop.link([Edge(9, 0, 5, "NEW")])
    assert ids(any_kg.reach(n(0), n(5), exclude_types=["B"]).relationships) == [9]


def test_of_parallel_relationships_the_witness_holds_the_one_that_qualifies(db, any_kg):
    db.create([0, 1], [Edge(at, 0, 1, "A", amount=amount) for at, amount in enumerate([1, 9, 2, None])])
    answer = any_kg.reach(n(0), n(1), types=[lscr.rel("A", where="r.amount >= $least")], params={"least": 5})
    assert ids(answer.relationships) == [1]
    assert not any_kg.reach(n(0), n(1), types=[lscr.rel("A", where="NOT r.amount < 10")])


NOON = datetime(2020, 1, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("first", "second", "strictly", "with_ties"),
    [
        (1, 2, True, True),
        (2, 2.0, False, True),
        (2.5, 2, False, False),
        (-(2**62), float("inf"), True, True),
        (2**53, 2**53 + 1, True, True),
        (float(2**53), 2**53 + 1, True, True),
        (1, None, False, False),
        (date(1, 1, 1), date(9999, 1, 1), True, True),
        (NOON, NOON.astimezone(timezone(timedelta(hours=9))), False, True),
        (NOON.astimezone(timezone(timedelta(hours=9))), NOON + timedelta(microseconds=1), True, True),
        (datetime(2020, 1, 2), datetime(2020, 1, 1), False, False),
    ],
)
def test_time_rises_from_hop_to_hop(db, any_kg, first, second, strictly, with_ties):
    db.create(range(3), [Edge(0, 0, 1, "A", first), Edge(1, 1, 2, "A", second)])
    assert any_kg.reach(n(0), n(2), ordered_by="at").reachable == strictly
    assert any_kg.reach(n(0), n(2), ordered_by="at", allow_ties=True).reachable == with_ties


@pytest.mark.parametrize(
    ("first", "second", "named"),
    [
        (1, "soon", "'soon'"),
        (1.0, float("nan"), "nan"),
        (7, date(2020, 5, 6), "2020-05-06"),
        (date(2020, 1, 1), NOON, "mixed"),
    ],
)
def test_values_that_cannot_be_ordered_are_an_error_that_names_one(db, any_kg, first, second, named):
    db.create(range(3), [Edge(0, 0, 1, "A", first), Edge(1, 1, 2, "A", second)])
    with pytest.raises(lscr.QueryError, match=named):
        any_kg.reach(n(0), n(2), ordered_by="at")


def test_an_end_that_matches_nothing_is_an_error_even_in_an_empty_database(db, any_kg):
    with pytest.raises(lscr.UnknownNodeError, match="source matches no node"):
        any_kg.reach(n(0), n(1))
    db.create([0], [])
    with pytest.raises(lscr.UnknownNodeError, match=r"target matches no node.*id: 1"):
        any_kg.reach(n(0), n(1))
    assert any_kg.reach(n(0), n(0))


def test_unknown_names_are_warnings_with_the_nearest_name(demo, any_kg):
    answer = any_kg.reach(
        "Person:name=C",
        "Person:name=P",
        types=["TRANSFR", lscr.rel("TRANSFER", where="r.amont > 0")],
        via="(x:Persn)-[:MARIED_TO]-()",
        avoid=lscr.node("Person", nme="Eve"),
    )
    wrong = {"TRANSFR": "TRANSFER", "amont": "amount", "Persn": "Person", "MARIED_TO": "MARRIED_TO", "nme": "name"}
    assert not answer and len(answer.warnings) == len(wrong)
    for typed, meant in wrong.items():
        assert any(f"'{typed}'. Did you mean '{meant}'?" in warning for warning in answer.warnings)
    assert any_kg.reach("Person:name=C", "Person:name=P", types=["TRANSFER"], via="(x:Person)").warnings == []


def test_a_name_that_comes_to_exist_is_no_longer_a_warning(loop, any_kg):
    label = f"Late{id(any_kg)}"
    assert any_kg.reach(n(0), n(4), via=f"(x:{label})").warnings
    loop(f"MATCH (x:N {{id: 2}}) SET x:{label}")
    answer = any_kg.reach(n(0), n(4), via=f"(x:{label})")
    assert answer and not answer.warnings


def test_our_own_data_is_never_part_of_the_graph(loop, kg):
    before = kg.match("(x)").to_dict("records")
    kg.index.build()
    kg.annotate(kg.reach(n(0), n(4), via=n(3)), "case")
    assert kg.match("(x)").to_dict("records") == before
    assert [(set(node.labels), dict(node)) for node in kg.reach(n(0), n(1)).nodes] == [
        ({"N"}, {"id": 0}),
        ({"N"}, {"id": 1}),
    ]


def test_a_question_writes_nothing(loop, any_kg):
    before = loop.dump()
    any_kg.reach(n(0), n(4), via=n(3))
    any_kg.reachable(n(0))
    assert loop.dump() == before


def test_the_papers_algorithms_refuse_a_set_of_ends(loop, kg):
    with pytest.raises(lscr.QueryError, match="set of targets"):
        kg.reach(n(0), [n(3), n(4)], algorithm="uis")


@pytest.mark.parametrize(
    "via",
    [
        "(x:Doc) WHERE toLower(x.id) = 'm'",
        "(x:Doc WHERE toLower(x.id) = 'm')",
        "(x) WHERE toLower(x.id) = 'm' AND x:Doc",
        "(x:Doc)-[:T]->(n:N) WHERE abs(n.id) = 3 AND x.id + 'x' = 'Mx'",
    ],
)
def test_a_condition_is_not_tested_on_nodes_that_the_labels_exclude(db, connect, via):
    db("CREATE (:N {id: 1})-[:T]->(:Doc {id: 'M'})-[:T]->(:N {id: 3})")
    kg = connect()
    for number in range(4):
        assert kg.reach(*ENDS, via=via)
        assert kg.reach(via, ENDS[1]).hops == kg.reach_many([(via, ENDS[1])])["hops"][0] == len(kg.match(via)) == 1
        db("MATCH (n:N) SET n.id = -n.id SET n.id = -n.id, n.round = $number", number=number)


def test_times_before_1970_keep_their_order(chain, connect):
    chain(
        "MATCH ()-[r]->() SET r.at = datetime(CASE r.w WHEN 10 THEN '1960-01-01T00:00:00.5' ELSE '1960-01-01T00:00:01' END)"
    )
    assert twice(connect(), ordered_by="at")


def test_a_text_time_far_from_the_walk_has_the_same_effect_in_the_copy_and_in_the_database(chain):
    chain("CREATE (:N {id: 8})-[:T {w: 'late'}]->(:N {id: 9})")

    def outcome(kg):
        try:
            return bool(kg.reach(*ENDS, ordered_by="w"))
        except lscr.QueryError:
            return "refused"

    with chain.connect() as copied, chain.connect("live") as live:
        copied.warm(ordered_by="w")
        assert outcome(copied) == outcome(live) is not False


def test_a_type_of_an_rdf_graph_may_be_named_by_its_iri(db, kg, tmp_path):
    file = tmp_path / "zoo.ttl"
    file.write_text("@prefix ex: <http://zoo.example/> . ex:a ex:feeds ex:b . ex:b ex:feeds ex:c . ex:b a ex:Otter .")
    db.load(file)
    ends = ":uri=http://zoo.example/a", ":uri=http://zoo.example/c"
    assert kg.reach(*ends, types="ex:feeds") and kg.reach(*ends, types="http://zoo.example/feeds")
    assert warned(kg.reach(*ends, types="rdf:type"), "label")
