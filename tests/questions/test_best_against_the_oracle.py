"""Every call under `best`, groups and the fuller timelines, on a real database and against the oracle."""

from datetime import timedelta
from itertools import islice
from random import Random

import pandas as pd
import pytest
from neo4j.time import DateTime, Duration

from lscr_neo4j.plan import frontiers
from tests.support import scoring
from tests.support.asking import arguments_for_neo4j, ids, tag_each_node
from tests.support.graphs import FIRST_HOUR, arguments, config, trail_questions
from tests.support.ways import by_candidates

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")  # random questions are often odd ones


def mostly_yeses(db, count, seed):
    cases = trail_questions(db, 12 * count, seed, with_best=True)
    return list(islice((case for at, case in enumerate(cases) if at % 12 == 0 or has_a_hop(case)), count))


def has_a_hop(case):
    return any(edges for _, _, edges in scoring.ranked_walks(case)[:1])


def in_hours(score):
    """The oracle's number for a score that may be a date-time or a duration, or the cell of a table."""
    if isinstance(score, list):
        return list(map(in_hours, score))
    if isinstance(score, DateTime):
        return (score.to_native() - FIRST_HOUR) // timedelta(hours=1)
    if isinstance(score, Duration):
        return 24 * score.days + score.seconds // 3600
    if isinstance(score, pd.Timedelta):
        return score // timedelta(hours=1)
    return None if score is pd.NA else score


def plain(nodes, relationships, score):
    return [node["id"] for node in nodes], [each["id"] for each in relationships], in_hours(score)


def check_reach(kg, case, source, target, options):
    answer = kg.reach(source, target, **options)
    scoring.check_walks(case, [plain(answer.nodes, answer.relationships, answer.score)] if answer else [], 1)
    return answer


def check_walks(kg, case, source, target, options):
    by_nodes = len(case.edges) % 2 == 0
    found = kg.walks(source, target, limit=4, distinct="nodes" if by_nodes else None, **options)
    walks = [plain(each.nodes, each.relationships, each.score) for each in found]
    scoring.check_walks(case, walks, 4, by_nodes=by_nodes)


def check_lists(kg, case, source, target, options):
    """Each target alone, in a batch and among all that the source reaches."""
    case, options = case.but(max_hops=4), options | {"max_hops": 4}
    by_id, right = {edge.id: edge for edge in case.edges}, {}
    for node in case.nodes:
        one = case.but(targets=frozenset([node]))
        for _, nodes, edges in scoring.ranked_walks(one)[:1]:
            right[node] = len(edges), scoring.judged(one, nodes, [by_id[each] for each in edges])[1]

    def cells(frame):
        scores = frame["score"] if case.best else [None] * len(frame)
        return [(hops, in_hours(score)) for hops, score in zip(frame["hops"], scores, strict=True)]

    reached = kg.reachable(source, hops=True, **options)
    assert dict(zip((each["id"] for each in reached["properties"]), cells(reached), strict=True)) == right, case
    batch = kg.reach_many([(source, f"N:id={node}") for node in case.nodes], **options)
    assert list(batch["reachable"]) == [node in right for node in case.nodes], case
    assert cells(batch[batch["reachable"]]) == list(right.values()), case


def check_subgraph(kg, case, source, target, options):
    case = case.but(max_hops=4)
    found = kg.subgraph(source, target, **options | {"max_hops": 4})
    assert ids(found.relationships) == {each for _, _, edges in scoring.ranked_walks(case) for each in edges}, case


CHECKS = [check_reach, check_walks, check_reach, check_lists, check_walks, check_reach, check_subgraph]


@pytest.mark.parametrize(("way", "count"), [("plugin", 280), ("live", 100), ("scouting", 35), ("guessing", 49)])
def test_every_call_on_the_copy_and_in_the_database(db, monkeypatch, way, count):
    monkeypatch.setattr(frontiers, "_FEW_NODES", 1)
    cases = mostly_yeses(db, count, seed=len(way))
    with db.connect(way) as kg:
        for at, case in enumerate(cases):
            CHECKS[at % len(CHECKS)](kg, case, *arguments(case, dated=at % 2))
    assert len(cases) == count and len({case.best and case.best.objective for case in cases}) == 6


def test_with_sets_that_neo4j_tests_candidate_by_candidate(db, kg, monkeypatch):
    random, cases = Random(0), mostly_yeses(db, 84, seed=1)
    tag_each_node(db)
    by_candidates(monkeypatch)
    kg.warm()
    for at, case in enumerate(cases):
        CHECKS[at % len(CHECKS)](kg, case, *arguments_for_neo4j(random, case))


def test_the_procedures(db):
    for at, case in enumerate(mostly_yeses(db, 40, seed=2)):
        source, target, options = arguments(case, dated=at % 2)
        given = {"s": source, "t": target, "c": config(options)}
        ((path, score),) = db("CALL lscr.reach($s, $t, $c) YIELD path, score RETURN path, score", **given)
        scoring.check_walks(case, [] if path is None else [plain(path.nodes, path.relationships, score)], 1)
        (pair,) = db("CALL lscr.reachMany([[$s, $t]], $c) YIELD score RETURN score", **given)
        assert pair["score"] == score
        if path is not None:
            given["c"] |= {"limit": 3, "distinct": "nodes"}
            rows = db("CALL lscr.walks($s, $t, $c) YIELD path, score RETURN path, score", **given)
            scoring.check_walks(case, [plain(p.nodes, p.relationships, score) for p, score in rows], 3, by_nodes=True)


def test_a_no_that_is_due_to_the_ceiling_has_the_best_score_without_it(db, kg):
    blamed = 0
    for case in trail_questions(db, 2500, seed=3, with_best=True):
        if case.best and case.best.ceiling is not None and not scoring.ranked_walks(case := case.but(max_hops=4)):
            free, (source, target, options) = case.but(best=case.best._replace(ceiling=None)), arguments(case)
            for (score, hops), _, _ in scoring.ranked_walks(free)[:1]:
                why = kg.reach(source, target, **options).why_not
                assert (why.limits, why.ceiling) == (tuple(options["best"])[-1:], case.best.ceiling), case
                assert (why.hops, why.score) == (hops, float(abs(score))), case
                blamed += 1
    assert blamed > 8
