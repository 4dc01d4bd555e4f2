"""`ratio` and `max_gap` include their bounds as the decimals say, and whole numbers stay exact."""

import math
from fractions import Fraction
from random import Random

import numba
import numpy as np
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.search.kernel.decimals import decimal_rest

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


def meant(number):
    return Fraction(repr(number))


def beside(random, exact):
    """The number itself as a float or an integer, or the next one up or down."""
    if exact.denominator == 1 and abs(exact) < 2**63 - 1 and random.random() < 0.7:
        return int(exact) + random.choice([-1, 0, 0, 1])
    return random.choice([float(exact)] * 2 + [math.nextafter(float(exact), way) for way in (-math.inf, math.inf)])


def some_number(random):
    digits = random.randrange(1, 10 ** random.choice([1, 2, 3, 5, 9, 15]))
    scaled, large = float(f"{digits}e{random.randrange(-30, 30)}"), random.randrange(2**53, 2**61) // 100 * 100
    return random.choice([digits, digits / 10, digits / 100, scaled, random.random() * 100, large])


def test_the_rest_of_a_float_leads_to_the_decimal_that_prints_it():
    random, rest = Random(0), numba.njit(lambda number: decimal_rest(number))
    numbers = [float(some_number(random)) * random.choice([1, -1]) for _ in range(20_000)]
    for number in [*numbers, *(10.0**power for power in range(-200, 200)), 0.1 + 0.2, 999.9999999999999]:
        assert abs(Fraction(number) + Fraction(rest(number)) - meant(number)) <= abs(Fraction(number)) / 10**30, number


def reached(db, pairs, **timeline):
    """For each pair of events, whether the second may follow the first."""
    db.wipe()
    rows = [[at, *pair] for at, pair in enumerate(pairs)]
    db(
        "UNWIND $rows AS row CREATE (:N {id: 'from' + row[0]})-[a:R]->(:Hub)-[b:R]->(:N {id: 'to' + row[0]}) "
        "SET a = row[1], b = row[2]",
        rows=rows,
    )
    ends = [(f"from{at}", f"to{at}") for at in range(len(pairs))]
    with db.connect() as kg:
        forward = kg.reach_many(ends, key=("N", "id"), ordered_by=lscr.timeline("at", **timeline))
        falling = lscr.timeline("at", falling=True, **timeline)
        backward = kg.reach_many([each[::-1] for each in ends], key=("N", "id"), direction="in", ordered_by=falling)
    assert forward["reachable"].tolist() == backward["reachable"].tolist()
    return forward["reachable"].tolist()


@pytest.mark.parametrize(
    ("first", "second", "timeline", "expected"),
    [
        ({"amount": 100}, {"amount": 110}, {"ratio": (1.1, None)}, True),
        ({"amount": 100}, {"amount": 110}, {"ratio": (None, np.float32(1.1))}, True),
        ({"amount": 13}, {"amount": 11.7}, {"ratio": (0.9, 1)}, True),
        ({"amount": 13}, {"amount": 11.699999999999998}, {"ratio": (0.9, 1)}, False),
        ({"amount": 300}, {"amount": 100}, {"ratio": (1 / 3, 1 / 3)}, True),
        ({"amount": 2**53}, {"amount": 2**53 + 1}, {"ratio": (None, 1)}, False),
        ({"amount": 10**18}, {"amount": 9 * 10**17 - 1}, {"ratio": (0.9, None)}, False),
        ({"at": 0.1}, {"at": 0.4}, {"max_gap": 0.3}, True),
        ({"at": 1700000000.1}, {"at": 1700000000.4}, {"max_gap": 0.3}, True),
        ({"at": -(2**62)}, {"at": 2**62 + 1}, {"max_gap": 2**63}, False),
    ],
)
def test_a_bound_as_a_person_reckons_it(db, any_kg, first, second, timeline, expected):
    db(
        "CREATE (:N {id: 's'})-[a:R]->()-[b:R]->(:N {id: 't'}) SET a = $first, b = $second",
        first={"at": 1, "amount": 1} | first,
        second={"at": 2, "amount": 1} | second,
    )
    assert (
        bool(any_kg.reach("N:id=s", "N:id=t", ordered_by=lscr.timeline("at", amount="amount", **timeline))) == expected
    )


@pytest.mark.parametrize("ratio", [0.9, 1, 1.1, 0.07, 0.9975, 2.5, 1234.5678])
def test_amounts_at_and_beside_a_ratio(db, ratio):
    random = Random(ratio)
    amounts = [(each, beside(random, meant(each) * meant(ratio))) for each in (some_number(random) for _ in range(300))]
    pairs = [({"at": 1, "amount": earlier}, {"at": 2, "amount": later}) for earlier, later in amounts]
    excess = [meant(later) - meant(earlier) * meant(ratio) for earlier, later in amounts]
    assert reached(db, pairs, amount="amount", ratio=(ratio, None)) == [each >= 0 for each in excess]
    assert reached(db, pairs, amount="amount", ratio=(None, ratio)) == [each <= 0 for each in excess]


@pytest.mark.parametrize("gap", [0.3, 1, 0.001, 86400.5, 2**53 + 1])
def test_times_at_and_beside_a_gap(db, gap):
    random = Random(gap)
    firsts = [some_number(random) * random.choice([1, -1]) for _ in range(300)]
    times = [(each, beside(random, meant(each) + meant(gap))) for each in firsts]
    # Floats past 2**53 are whole numbers, and as times stand for themselves.
    times = [pair for pair in times if all(type(each) is int or 1e-9 < abs(each) < 2**53 for each in pair)]
    expected = [0 < meant(later) - meant(earlier) <= meant(gap) for earlier, later in times]
    assert reached(db, [({"at": earlier}, {"at": later}) for earlier, later in times], max_gap=gap) == expected


@pytest.mark.parametrize("scale", [100, 1, Fraction(1, 10**16)], ids=["cents", "whole", "past 2**53"])
def test_a_hub_with_many_events_on_the_bounds(db, kg, scale):
    """Its events are kept in trees, which must neither pass over a tie nor take two amounts for one."""
    random = Random(0)

    def amount(units):
        return units / scale if scale == 100 else int(units / scale) + random.choice([0, 0, 1])

    ins = [(random.randrange(12) / 10, amount(10 * random.randrange(1, 12))) for _ in range(60)]
    outs = [(random.randrange(15) / 10, amount(9 * random.randrange(1, 12))) for _ in range(60)]
    db(
        "CREATE (s:N {id: -1}), (hub:Hub) FOREACH (e IN $ins | CREATE (s)-[:R {at: e[0], amount: e[1]}]->(hub)) "
        "FOREACH (n IN range(0, 59) | CREATE (hub)-[:R {at: $outs[n][0], amount: $outs[n][1]}]->(:N {id: n}))",
        ins=ins,
        outs=outs,
    )

    def follows(one, other):
        return 0 < meant(other[0]) - meant(one[0]) <= meant(0.3) and meant(other[1]) == meant(0.9) * meant(one[1])

    expected = {at for at, out in enumerate(outs) if any(follows(each, out) for each in ins)}
    timeline = lscr.timeline("at", max_gap=0.3, amount="amount", ratio=(0.9, 0.9))
    found = kg.reachable("N:id=-1", ordered_by=timeline, min_hops=2)
    assert 5 < len(expected) < 55 and {each["id"] for each in found["properties"]} == expected
    assert {at for at in range(60) if kg.reach("N:id=-1", lscr.node("N", id=at), ordered_by=timeline)} == expected
