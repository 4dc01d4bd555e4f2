"""The calls about whole sets under any mix of options, on a real database and against the oracle."""

from itertools import islice
from random import Random

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.plan import frontiers
from tests.questions.test_best_against_the_oracle import plain
from tests.support import whole_sets
from tests.support.asking import arguments_for_neo4j, ids, tag_each_node
from tests.support.graphs import arguments, config, trail_questions
from tests.support.ways import by_candidates

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")  # random questions are often odd ones


def mostly_yeses(db, count, seed):
    random = Random(seed)
    cases = (whole_sets.with_sets(random, case) for case in trail_questions(db, 12 * count, seed, with_best=True))
    bounded = (case.but(max_hops=4) if case.max_hops is None and case.simple else case for case in cases)
    has_a_hop = (
        case for at, case in enumerate(bounded) if at % 20 == 0 or any(w.edges for w in whole_sets.listed(case))
    )
    return list(islice(has_a_hop, count))


def check_reach_each(random, kg, case, source, target, options):
    each = random.choice(["target", "source", "pair"])
    found = kg.reach_each(source, target, each=each, **options)
    whole_sets.check_each(case, each, [plain(walk.nodes, walk.relationships, walk.score) for walk in found])
    for walk in found[:1]:
        kg.annotate(walk, "it still holds")


def check_reachable(random, kg, case, source, target, options):
    among, from_all, has_totals = (random.random() < 0.6 for _ in range(3))
    case = case if among else case.but(targets=frozenset(case.nodes))
    more = {"among": target if among else None, "from_all": from_all, "hops": random.random() < 0.5}
    if has_totals:
        case, options, more = (
            case.but(simple=False),
            options | {"simple": False},
            more | {"count": True, "share": "weight"},
        )
    table = kg.reachable(source, **options, **more)
    nodes, right = [each["id"] for each in table["properties"]], whole_sets.alone(case, "target")
    assert set(nodes) == (whole_sets.from_all(case) if from_all else {node for (node,) in right}), case
    if more["hops"]:
        assert table["hops"].tolist() == [len(right[node,][1][0].edges) for node in nodes], case
    if has_totals:
        assert table["walks"].tolist() == list(map(whole_sets.counts(case).get, nodes)), case
        assert table["share"].tolist() == pytest.approx(list(map(whole_sets.shares(case).get, nodes))), case


def check_subgraph(random, kg, case, source, target, options):
    only_best, each = random.choice([(True, None), (True, "source"), (True, "target"), (False, None)])
    found = kg.subgraph(source, target, only_best=only_best, each=each, **options)
    assert whole_sets.as_parts(ids(found.nodes), ids(found.relationships)) == whole_sets.on_walks(case, only_best, each)


def check_choke_points(random, kg, case, source, target, options):
    each = random.choice(["source", "target", None])
    table = kg.choke_points(source, target, each=each, **options)
    counts = table["count"].tolist() if each else [1] * len(table)
    parts = zip(table["kind"], (properties["id"] for properties in table["properties"]), strict=True)
    assert dict(zip(parts, counts, strict=True)) == whole_sets.choke_points(case, each), case
    assert counts == sorted(counts, reverse=True)


def check_cut(random, kg, case, source, target, options):
    case, kind, removable, allowed = case.but(simple=False), random.choice(["node", "relationship"]), None, None
    if random.random() < 0.6:
        removable, allowed = "(x:N) WHERE x.id % 100 > 0", {node for node in case.nodes if node % 100}
        if kind == "relationship":
            removable = ["A", lscr.rel(where="toInteger(r.amount) > 0")]
            allowed = {edge.id for edge in case.edges if edge.type == "A" or edge.amount}
    sets, options = whole_sets.to_hit(case, kind, allowed), options | {"simple": False, "removable": removable}
    if frozenset() in sets:
        with pytest.raises(lscr.QueryError, match="nothing on this walk may be removed"):
            kg.cut(source, target, of=kind + "s", **options)
    else:
        whole_sets.check_cut(sets, list(kg.cut(source, target, of=kind + "s", **options).get("id", [])))


CHECKS = [check_reach_each, check_reachable, check_subgraph, check_choke_points, check_cut]


@pytest.mark.parametrize(("way", "count"), [("plugin", 200), ("live", 75)])
def test_on_the_copy_and_in_the_database(db, monkeypatch, way, count):
    monkeypatch.setattr(frontiers, "_FEW_NODES", 1)
    random, cases = Random(0), mostly_yeses(db, count, seed=len(way))
    with db.connect(way) as kg:
        for at, case in enumerate(cases):
            CHECKS[at % len(CHECKS)](random, kg, case, *arguments(case, dated=at % 2))
    assert len(cases) == count


def test_with_sets_that_neo4j_tests_candidate_by_candidate(db, kg, monkeypatch):
    random, cases = Random(0), mostly_yeses(db, 100, seed=1)
    tag_each_node(db)
    by_candidates(monkeypatch)
    kg.warm()
    for at, case in enumerate(cases):
        source, target, options = arguments_for_neo4j(random, case)
        options["exclude_types"] = [*(options["exclude_types"] or ()), "TAG"]  # or a hop of any type could take one
        CHECKS[at % len(CHECKS)](random, kg, case, source, target, options)


def test_the_procedures(db):
    for case in mostly_yeses(db, 25, seed=2):
        case = case.but(simple=False)
        source, target, options = arguments(case)
        if not whole_sets.listed(case):  # no row could carry a warning
            continue

        def rows(call, columns, options=options, source=source, target=target, **more):
            return db(
                f"CALL lscr.{call} YIELD {columns} RETURN {columns}", s=source, t=target, c=config(options | more)
            )

        walks = rows("reachEach($s, $t, $c)", "path, score", each="source")
        whole_sets.check_each(case, "source", [plain(path.nodes, path.relationships, score) for path, score in walks])
        reached = rows("reachable($s, $c)", "node, walks, share", among=target, count=True, share="weight")
        assert {node["id"]: walks for node, walks, _ in reached} == whole_sets.counts(case), case
        assert {node["id"]: share for node, _, share in reached} == pytest.approx(whole_sets.shares(case)), case
