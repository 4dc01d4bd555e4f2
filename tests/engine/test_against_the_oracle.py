from concurrent.futures import ThreadPoolExecutor
from random import Random

import pandas as pd
import pytest

from tests.support import oracle
from tests.support.graphs import arguments, ask, check, create_islands


def questions(db, count, seed=0, **kind):
    random = Random(seed)
    graphs = create_islands(db, random, 25)
    return [oracle.random_question(random, *random.choice(graphs), **kind) for _ in range(count)]


def test_any_combination_of_options_from_several_threads(db, any_kg):
    cases = questions(db, 200 if any_kg._context.memory_limit else 100)  # with no copy, each takes several plans
    with ThreadPoolExecutor(4) as threads:
        answers = list(threads.map(lambda case: ask(any_kg, case), cases))
    for case, answer in zip(cases, answers, strict=True):
        check(case, answer)
    assert 0.2 < sum(map(bool, answers)) / len(cases) < 0.8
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
    for case in questions(db, 40):
        source, target, options = arguments(case)
        assert {each["id"] for each in any_kg.reachable(source, **options)["properties"]} == oracle.reachable(case)
        found = any_kg.waypoints(source, target, **options)["properties"]
        assert {each["id"] for each in found} == oracle.waypoints(case)


def test_batches(db, any_kg):
    for case in questions(db, 10):
        pairs = pd.DataFrame([(a, b) for a in case.nodes[:4] for b in case.nodes[-4:]], columns=["source", "target"])
        results = any_kg.reach_many(pairs, key=("N", "id"), **arguments(case)[2])
        expected = [oracle.fewest_hops(case.but(sources={a}, targets={b})) for a, b in pairs.to_numpy().tolist()]
        assert [None if pd.isna(hops) else hops for hops in results["hops"]] == expected
        assert results["reachable"].tolist() == [hops is not None for hops in expected]


def is_yes(case, sets=None):
    return oracle.fewest_hops(case, sets) is not None


LIFTED = {"max_hops": {"max_hops": None}, "ordered_by": {"timed": False}, "avoid": {"avoid": frozenset()}}


def lifted(case, limits):
    return case.but(**{key: value for limit in limits for key, value in LIFTED[limit].items()})


@pytest.mark.parametrize("way", ["plugin", "live"])
def test_every_reason_is_true(db, way):
    cases = [case for case in questions(db, 2500, seed=1) if not is_yes(case)]
    causes = set()
    with db.connect(way) as kg:
        for case in cases[: 500 if way == "plugin" else 60]:
            answer = ask(kg, case)
            why, free, sets, anywhere = answer.why_not, lifted(case, LIFTED), case.waypoint_sets(), set(case.nodes)
            causes.add(why.cause)
            from_source, to_target = is_yes(free.but(targets=anywhere), sets), is_yes(free.but(sources=anywhere), sets)
            truths = {
                "no_match": not all(case.via),
                "only_endpoints_match": all(case.via) and not all(sets),
                "source_reaches_no_waypoint": not from_source,
                "no_waypoint_reaches_target": not to_target,
                "no_shared_waypoint": from_source and to_target and not is_yes(free),
                "not_connected": not is_yes(free.but(via=())),
            }
            if why.limits:
                assert oracle.fewest_hops(lifted(case, why.limits)) == why.hops
                assert not any(is_yes(lifted(case, set(why.limits) - {limit})) for limit in why.limits)
            else:
                assert truths[why.cause], (why, case)

            def allowing(types, case=case):
                return is_yes(case.but(allowed=case.allowed + tuple((name, "out", None) for name in types)))

            assert bool(why.helpful_types) == allowing(set(oracle.TYPES) - {each[0] for each in case.allowed})
            if why.helpful_types:
                assert allowing(why.helpful_types) and all(name in answer.reason for name in why.helpful_types)
                assert not any(allowing(set(why.helpful_types) - {name}) for name in why.helpful_types)
    assert way == "live" or causes >= {*truths, "too_long", "out_of_time_order", "avoided_node"}
