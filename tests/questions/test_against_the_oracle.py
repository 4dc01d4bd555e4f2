"""Every kind of question, under every mix of options, on a real database and against the oracle."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from random import Random

import pandas as pd
import pytest
from neo4j.exceptions import ClientError

from tests.support import oracle
from tests.support.graphs import arguments, ask, check, check_walk, config, create_islands, trail_questions

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")  # random questions are often odd ones


def questions(db, count, seed=0, **kind):
    random = Random(seed)
    graphs = create_islands(db, random, 25)
    return [oracle.random_question(random, *random.choice(graphs), **kind) for _ in range(count)]


def mostly_yeses(db, count, seed):
    """Each with its arguments. Every other one has date-times for numbers."""
    cases = (case for at, case in enumerate(trail_questions(db, 8 * count, seed)) if at % 8 == 0 or is_yes(case))
    return [(case, *arguments(case, dated=at % 2)) for at, case in enumerate(islice(cases, count))]


def scaled(kg, count):
    return count if kg._context.memory_limit else count // 3  # with no copy, each question takes several plans


def ids(properties):
    return sorted(each["id"] for each in properties)


def is_yes(case):
    return oracle.fewest_hops(case) is not None


def test_any_combination_of_options_from_several_threads(db, any_kg):
    asked = mostly_yeses(db, scaled(any_kg, 240), seed=0)
    with ThreadPoolExecutor(4) as threads:
        answers = list(threads.map(lambda each: any_kg.reach(*each[1:3], **each[3]), asked))
    for (case, *_), answer in zip(asked, answers, strict=True):
        check(case, answer)
    assert 0.2 < sum(map(bool, answers)) / len(asked) < 0.9
    assert {answer.stats.way for answer in answers} >= {"copy" if any_kg._context.memory_limit else "database"}


@pytest.mark.parametrize("algorithm", ["uis", "uis_star", "ins"])
def test_the_papers_algorithms(db, kg, algorithm):
    cases = questions(db, 100, paper=True)
    kg.index.build(landmarks=40)
    with db.connect() as another:
        for case in cases:
            answer = ask(another, case, algorithm=algorithm)
            check(case, answer, shortest=False)
            assert not answer.warnings


def test_every_target_and_every_waypoint(db, any_kg):
    for case, source, target, options in mostly_yeses(db, scaled(any_kg, 60), seed=1):
        found = any_kg.reachable(source, hops=True, properties=["id"], **options)
        hops = {each["id"]: hops for each, hops in zip(found["properties"], found["hops"], strict=True)}
        assert hops == oracle.hops_to_each(case), case
        assert ids(any_kg.waypoints(source, target, **options)["properties"]) == sorted(oracle.waypoints(case)), case


def check_best_walks(case, walks, limit):
    """Each walk is its nodes and its relationships."""
    found = [([node["id"] for node in nodes], [each["id"] for each in hops]) for nodes, hops in walks]
    for nodes, hops in found:
        oracle.check_witness(case, nodes, hops)
    assert len({(*nodes, *hops) for nodes, hops in found}) == len(found) <= limit
    lengths = [len(hops) for _, hops in found]
    most = None if case.simple else 4  # the oracle lists no longer ones
    expected = [len(edges) for _, edges in islice(oracle.walks(case, most), limit)]
    assert lengths == sorted(lengths) and [each for each in lengths if case.simple or each <= most] == expected, case
    if len(found) < limit:
        assert not is_yes(case.but(min_hops=lengths[-1] + 1) if found else case), case


def test_walks_subgraphs_and_choke_points(db, any_kg):
    with_cuts = 0
    for case, source, target, options in mostly_yeses(db, scaled(any_kg, 60), seed=2):
        walks = any_kg.walks(source, target, limit=5, **options)
        check_best_walks(case, [(walk.nodes, walk.relationships) for walk in walks], 5)
        whole, (nodes, edges, _) = any_kg.subgraph(source, target, **options), oracle.on_walks(case)
        assert (ids(whole.nodes["properties"]), ids(whole.relationships["properties"])) == (
            sorted(nodes),
            sorted(edges),
        )
        assert whole.draw().data.count('class="lscr-node') == len(nodes)
        cuts = any_kg.choke_points(source, target, **options)
        found = [ids(cuts[cuts["kind"] == kind]["properties"]) for kind in ("node", "relationship")]
        assert found == list(map(sorted, oracle.choke_points(case))), case
        with_cuts += not cuts.empty
    assert with_cuts


def test_batches(db, any_kg):
    for case, _, _, options in mostly_yeses(db, scaled(any_kg, 18), seed=3):
        pairs = [(a, b) for a in case.nodes[:3] for b in case.nodes[-3:]]
        plain = any_kg.reach_many(pairs, key=("N", "id"), **options)
        results = any_kg.reach_many(pairs, key=("N", "id"), explain=True, witness=True, **options)
        assert list(results) == [*plain, "cause", "walk"] and results[list(plain)].equals(plain)
        for row in results.itertuples():
            one = case.but(sources={row.source}, targets={row.target})
            hops = oracle.fewest_hops(one)
            assert (row.reachable, None if pd.isna(row.hops) else row.hops) == (hops is not None, hops), one
            if hops is None:
                assert row.walk is None and is_true(one, row.cause), (row.cause, one)
            else:
                assert row.cause is None and tuple(row.walk) in {nodes for nodes, _ in oracle.walks(one, hops)}


def test_the_procedures(db):
    for case, source, target, options in mostly_yeses(db, 30, seed=4):

        def call(text, source=source, target=target, options=options, **more):
            return db(f"CALL lscr.{text} RETURN *", s=source, t=target, c=config(options) | more)

        def rows(text, is_empty, **more):
            try:
                return call(text, **more)
            except ClientError as error:  # where there is no row to carry a warning
                assert is_empty and "Nothing was found" in error.message
                return []

        (path,) = call("reach($s, $t, $c) YIELD path")[0]
        check_walk(case, path.nodes if path is not None else (), path.relationships if path is not None else ())
        walks = rows("walks($s, $t, $c) YIELD path", path is None, limit=4)
        check_best_walks(case, [(walk.nodes, walk.relationships) for (walk,) in walks], 4)
        (whole,) = call("subgraph($s, $t, $c) YIELD nodes, relationships")
        assert [ids(whole["nodes"]), ids(whole["relationships"])] == list(map(sorted, oracle.on_walks(case)[:2]))
        expected = list(map(sorted, oracle.choke_points(case)))
        cuts = rows("chokePoints($s, $t, $c) YIELD kind, node, relationship", not any(expected))
        assert [ids(row[kind] for row in cuts if row["kind"] == kind) for kind in ("node", "relationship")] == expected
        for text, nodes in (
            ("reachable($s, $c)", oracle.reachable(case)),
            ("waypoints($s, $t, $c)", oracle.waypoints(case)),
        ):
            assert ids(node for (node,) in rows(f"{text} YIELD node", not nodes)) == sorted(nodes), case


# For each limit, its cause, and the change to a case that takes it away.
LIMITS = {
    "max_hops": ("too_long", {"max_hops": None}),
    "min_hops": ("too_short", {"min_hops": 0}),
    "ordered_by": ("out_of_time_order", {"timed": False}),
    "untimed": ("untimed_hop", {"skip_untimed": True}),
    "max_gap": ("gap_too_long", {"max_gap": None}),
    "ratio": ("amount_out_of_ratio", {"has_amount": False, "ratio": None}),
    "avoid": ("avoided_node", {"avoid": frozenset()}),
    "stop_at": ("stopped", {"stop_at": frozenset()}),
    "simple": ("not_simple", {"simple": False}),
    "where": ("filtered_out", {"window": None}),
    "sequence": ("out_of_sequence", {"sequence": ()}),
}


def lifted(case, limits):
    """One who asks for some hops is never offered a walk of none."""
    needs_a_hop = case.min_hops > 0 or any(stage.least for stage in case.stages)
    case = case.but(allowed=tuple(rule for stage in case.stages for rule in stage.allowed))
    case = case.but(**{key: value for limit in limits for key, value in LIMITS[limit][1].items()})
    return case.but(min_hops=max(case.min_hops, needs_a_hop))


def is_true(case, cause):
    for limit, (its_cause, _) in LIMITS.items():
        if cause == its_cause:
            return is_yes(lifted(case, [limit]))
    sets, anywhere = case.waypoint_sets(), frozenset(case.nodes)
    free = lifted(case, LIMITS).but(via=tuple(sets), via_endpoints=True)
    from_source, to_target = (is_yes(free.but(min_hops=0, **{end: anywhere})) for end in ("targets", "sources"))
    return {
        "several_limits": is_yes(free) and not any(is_yes(lifted(case, [limit])) for limit in LIMITS),
        "no_match": not all(case.via),
        "only_endpoints_match": all(case.via) and not all(sets),
        "source_reaches_no_waypoint": not from_source,
        "no_waypoint_reaches_target": not to_target,
        "no_shared_waypoint": from_source and to_target and not is_yes(free),
        "not_connected": not is_yes(free.but(via=())),
    }[cause]


@pytest.mark.parametrize("way", ["plugin", "live"])
def test_every_reason_is_true(db, way):
    cases = [case for case in trail_questions(db, 1500 if way == "plugin" else 80, seed=5) if not is_yes(case)]
    causes = set()
    with db.connect(way) as kg:
        for at, case in enumerate(cases):
            if at > 300 and not is_yes(lifted(case, LIMITS)):  # the rarer causes are limits
                continue
            answer = ask(kg, case)
            why = answer.why_not
            causes.add(why.cause)
            assert is_true(case, why.cause), (why, case)
            if why.limits:
                assert oracle.fewest_hops(lifted(case, why.limits)) == why.hops, (why, case)
                assert not any(is_yes(lifted(case, set(why.limits) - {limit})) for limit in why.limits), (why, case)
            if not case.sequence and not case.excluded:
                check_helpful_types(case, answer)
            if why.cause not in ("no_match", "only_endpoints_match"):
                with_ties = oracle.fewest_hops(case.but(allow_ties=True))
                assert why.hops_with_ties == with_ties and ("allow_ties" in answer.reason) == (with_ties is not None)
    assert way == "live" or len(causes) == len(LIMITS) + 7, causes


def check_helpful_types(case, answer):
    def allowing(types):
        return is_yes(case.but(allowed=case.allowed + tuple((name, "out", None) for name in types)))

    helpful = answer.why_not.helpful_types
    assert bool(helpful) == allowing(set(oracle.TYPES) - {each[0] for each in case.allowed}), case
    if helpful:
        assert allowing(helpful) and all(name in answer.reason for name in helpful)
        assert not any(allowing(set(helpful) - {name}) for name in helpful)
