"""Timelines, sequences and the rest: what is refused, and that flags and maps mean what Python's values do."""

import json
from dataclasses import replace
from datetime import date, timedelta
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from neo4j.time import Duration

import lscr_neo4j as lscr
from lscr_neo4j import limits
from lscr_neo4j.cli.option_flags import read_flags
from lscr_neo4j.query.hop_filters import Conditions
from lscr_neo4j.query.options import OPTIONS
from lscr_neo4j.query.query import Query


def at(**parts):
    return {"ordered_by": {"key": "at", **parts}}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"types": {"sequence": []}}, "`sequence` needs at least one step"),
        ({"types": {"sequence": "A"}}, "`sequence` is a list"),
        ({"types": {"sequence": [[]]}}, "`sequence` is an empty list"),
        ({"types": {"sequence": [{"sequence": ["A"]}]}}, "step of another"),
        ({"types": {"repeat": {"sequence": []}}}, "`sequence` needs at least one step"),
        ({"types": [{}]}, "needs a `type`"),
        ({"exclude_types": lscr.rel()}, "would bar every hop"),
        ({"best": "soonest"}, "`best` is 'earliest'"),
        ({"best": "cheapest"}, "needs a weight"),
        ({"best": "latest"}, "needs `ordered_by`"),
        ({"best": "quickest", "ordered_by": ["block", "position"]}, "'quickest' needs a timeline of one key"),
        ({"best": {"cheapest": "fee", "least": 1}}, "no key 'least'"),
        ({"best": {"cheapest": {}}}, "empty map"),
        ({"best": {"cheapest": None}}, "`cheapest` takes names"),
        *(({"best": {"cheapest": {"A": bad}}}, r"`cheapest\['A'\]`") for bad in (-1, None, True, float("nan"), 1e300)),
        *(({"best": {"strongest": "p", key: 1.5}}, f"`{key}` is a number from 0 to 1") for key in ("default", "least")),
        ({"best": {"cheapest": "fee", "most": "5"}}, "`most`"),
        ({"ordered_by": []}, "`ordered_by` takes names"),
        *(
            (at(key=["a", "b"], **{name: 1 if "gap" in name else "c"}), f"`{name}` needs a timeline of one key")
            for name in ("max_gap", "min_gap", "end")
        ),
        (at(min_gap=-1), "`min_gap`"),
        (at(min_gap=3, max_gap=2), "`min_gap` is 3, which is more than `max_gap`"),
        (at(min_gap=3, max_gap="P1D"), "both numbers or both durations"),
        ({"types": {"repeat": "A", "least": 3, "most": 2}}, "at least 3 hops and at most 2"),
        ({"types": {"repeat": "A", "least": -1}}, "repeat's least"),
        ({"types": {"repeat": "A", "mots": 2}}, "Did you mean 'most'"),
        ({"types": ["A", lscr.repeat("B")]}, "`types` lists names"),
        ({"exclude_types": [{"x": 1}]}, "no key 'x'"),
        ({"exclude_types": lscr.sequence("A")}, "`exclude_types`"),
        ({"where": " "}, "`where` is empty"),
        ({"where": 5}, "`where` is a Cypher condition"),
        ({"via": [lscr.rel("A"), "(x)"]}, "nodes or relationships, not both"),
        ({"stop_at": lscr.rel("A")}, "relationships, not nodes"),
        ({"min_hops": 3, "max_hops": 2}, "`min_hops` is 3, which is more than `max_hops`"),
        ({"min_hops": 1.5}, "`min_hops`"),
        ({"simple": 1}, "`simple`"),
        ({"timeout": 10**400}, "`timeout`"),
        ({"max_hops": 10**5000}, "`max_hops`"),
        ({"ordered_by": {"falling": True}}, "needs a `key`"),
        (at(maxgap=1), "Did you mean 'maxGap'"),
        (at(maxGap=1, max_gap=2), "twice"),
        (at(on="edges"), "`on` is one of"),
        (at(ratio=[0.8, 1]), "`ratio` needs `amount`"),
        *((at(amount="a", ratio=bad), "`ratio`") for bad in (0.8, [1], [2, 1], [-1, 1], [float("nan"), 1], ["a", 1])),
        *(
            (at(max_gap=bad), "`max_gap`")
            for bad in (-1, True, "2", "P1M", "P", Duration(months=1), timedelta(-1), float("inf"), np.timedelta64(3))
        ),
        *(
            ({"algorithm": "uis", **options}, f"cannot honour {name}")
            for name, options in {
                "stop_at": {"stop_at": "(x)"},
                "min_hops": {"min_hops": 1},
                "simple": {"simple": True},
                "sequence": {"types": lscr.sequence("A")},
                "where": {"where": "r.a"},
                "a rel as via": {"via": lscr.rel("A")},
                "a relationship's where": {"exclude_types": lscr.rel("A", where="r.a")},
            }.items()
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_or_contradictory_option_is_refused_by_name(options, cause):
    with pytest.raises(lscr.QueryError, match=cause):
        Query.of(options)


@pytest.mark.parametrize(
    "too_much",
    [
        lambda: lscr.sequence(*"A" * (limits.SEQUENCE_STEPS + 1)),
        lambda: lscr.sequence("A", lscr.repeat("A", 1, limits.COUNTED_HOPS)),
        lambda: lscr.sequence(lscr.repeat(lscr.sequence("A", "B"), 1, 2**62)),
        lambda: lscr.sequence(lscr.repeat(lscr.sequence(lscr.repeat("A", 1, 100)), 11)),
        lambda: Query.of({"types": reduce(lambda step, _: {"repeat": step}, range(5000), "A")}),
        lambda: reduce(lambda step, _: lscr.repeat(step), range(5000), "A"),
        lambda: read_flags(OPTIONS.values(), {"sequence": ["(" * 5000 + "A,B" + ")" * 5000]}),
        lambda: lscr.timeline([f"key{at}" for at in range(limits.TIMELINE_KEYS + 1)]),
        lambda: Query.of({"min_hops": limits.COUNTED_HOPS + 1}),
    ],
)
def test_each_limit_is_enforced(too_much):
    with pytest.raises(lscr.LimitError):
        too_much()


@pytest.mark.parametrize(
    ("gap", "temporal", "moment"),
    [
        (timedelta(days=2, microseconds=1), True, (172_800, 1_000)),
        (pd.Timedelta(seconds=1, nanoseconds=1), True, (1, 1)),
        (np.timedelta64(36, "h"), True, (129_600, 0)),
        (Duration(days=1, seconds=-1), True, (86_399, 0)),
        ("P1WT1M0.000000001S", True, (604_860, 1)),
        (2**53 + 1, False, (2**53, 1)),
        (np.float32(0.5), False, (0.5, 0)),
    ],
)
def test_a_gap_is_exact_and_of_the_times_kind(gap, temporal, moment):
    line = lscr.timeline("at", max_gap=gap)
    assert line.gap(temporal) == moment
    with pytest.raises(lscr.QueryError, match=r"`max_gap`.*'at'"):
        line.gap(not temporal)


def test_an_exclusion_bars_only_what_it_names():
    barred = ["A", lscr.rel("B", "in"), lscr.rel("C", where="r.small")]
    along, against = Query.of({"exclude_types": barred, "direction": "both", "where": "r.ok"}).allowed_hops
    plain, unless_small = Conditions(all_of=("r.ok",)), Conditions(all_of=("r.ok",), none_of=("r.small",))
    assert [along.filter_for(name) for name in "ABCD"] == [None, plain, unless_small, plain]
    assert [against.filter_for(name) for name in "ABCD"] == [None, None, unless_small, plain]


STEPS = lscr.sequence("OWNS", lscr.repeat(["A", lscr.rel("B", "in")], 1, 3), lscr.rel("C", where="r.a IN [1, 2]"))
GROUPS = lscr.sequence(
    "A", lscr.repeat(lscr.sequence("B", lscr.repeat(lscr.sequence(["C", lscr.rel("D", "in")]), 2, 2), "E"), 0), "F"
)
LINE = lscr.timeline("at", on="nodes", falling=True, max_gap=timedelta(days=2), amount="sum", ratio=(0.8, None))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ({"sequence": ["OWNS, A|B:in{1,3}", "C WHERE r.a IN [1, 2]"]}, {"types": STEPS}),
        ({"sequence": ["A, (B, (C|D:in){2}, E)* , F"]}, {"types": GROUPS}),
        ({"types": [json.dumps(GROUPS.describe())]}, {"types": GROUPS}),
        ({"sequence": ["(A,B) WHERE r.ok"]}, {"types": lscr.repeat(lscr.sequence("A", lscr.rel("B", where="r.ok")), 1, 1)}),
        ({"cheapest": ["A=1, `B=C`=0.5,D=fee"], "most": ["7"]}, {"best": lscr.cheapest({"A": 1, "B=C": 0.5, "D": "fee"}, most=7)}),
        ({"strongest": ['{"A": 1}'], "default": ["0"]}, {"best": lscr.strongest({"A": 1}, default=0)}),
        ({"ordered_by": ['["a", "b"]'], "best": ["latest"]}, {"ordered_by": lscr.timeline(["a", "b"]), "best": "latest"}),
        ({"types": [json.dumps(STEPS.describe())]}, {"types": STEPS}),
        ({"sequence": ["A*,B+,C{2},`D,+`{2,}"]}, {"types": lscr.sequence(*map(lscr.repeat, ["A", "B", "C", "D,+"], [0, 1, 2, 2], [None, None, 2, None]))}),
        ({"ordered_by": ["at"], "on": ["nodes"], "falling": True, "max_gap": ["P2D"], "amount": ["sum"], "ratio": [".8,"]}, {"ordered_by": LINE}),
        ({"ordered_by": [json.dumps(LINE.describe())]}, {"ordered_by": LINE}),
        ({"ordered_by": ['{"key": "at", "skipUntimed": true}'], "max_gap": ["10"]}, at(skip_untimed=True, max_gap=10)),
        ({"exclude_types": ["T WHERE r.w < 5", "U:in"]}, {"exclude_types": [lscr.rel("T", where="r.w < 5"), lscr.rel("U", "in")]}),
        ({"types": [str(lscr.rel("a, WHERE `b`:in", "both", "r.c"))]}, {"types": lscr.rel("a, WHERE `b`:in", "both", "r.c")}),
        ({"where": ["r.a OR r.b", "r.c"]}, {"where": "(r.a OR r.b\n) AND (r.c\n)"}),
        ({"via_rel": ["T WHERE r.flagged"], "then": ["(x:A)"]}, {"via": lscr.in_order(lscr.rel("T", where="r.flagged"), "(x:A)")}),
        ({"via": ["(x:A)"], "then_rel": ["T,U", "V"]}, {"via": lscr.in_order("(x:A)", [lscr.rel("T"), lscr.rel("U")], lscr.rel("V"))}),
        ({"params": ["m=.5", "d=[date('2020-01-01')]", "t='7'"]}, {"params": {"m": 0.5, "d": [date(2020, 1, 1)], "t": "7"}}),
    ],
)  # fmt: skip
def test_flags_mean_what_the_python_values_do(flags, options):
    assert Query.of(read_flags(OPTIONS.values(), flags)) == Query.of(options)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"max_hops": [2, 3]}, "--max-hops takes one value"),
        ({"ordered_by": ["a", "b"]}, "--ordered-by takes one value"),
        ({"params": ["a=1", "a=2"]}, "'a' is given twice"),
        ({"params": ['{"a": 1, "a": 2}']}, "'a' twice"),
        ({"falling": True}, "--falling needs --ordered-by"),
        ({"ordered_by": ["at"], "ratio": ["0.8"]}, "--ratio is LOW,HIGH"),
        ({"types": ["A"], "sequence": ["B"]}, "one of the two"),
        ({"sequence": ["A{}"]}, "repeats as in"),
        ({"types": ["WHERE r.a"]}, "use --where"),
        ({"exclude_types": ["T WHERE"]}, "`where` is empty"),
        ({"exclude_types": ['[{"x":1}]']}, "no key 'x'"),
        ({"via": ["(x)"], "via_rel": ["T"]}, "each name the first"),
        ({"via": ["(x)"], "then": ["(x)"], "then_rel": ["T"]}, "which comes first"),
    ],
)
def test_a_flag_is_refused_and_never_half_taken(flags, cause):
    with pytest.raises(lscr.QueryError, match=cause):
        Query.of(read_flags(OPTIONS.values(), flags))


def test_types_are_renamed_in_every_option():
    def naming(name):
        one = lscr.rel(name, "in", "r.a")
        return Query.of({"types": lscr.sequence(one, "B"), "exclude_types": one, "via": lscr.in_order("(x)", one)})

    assert naming("ex:a").with_type_names({"ex:a": "ex__a"}) == naming("ex__a")
    assert replace(naming("A"), where="r.b").conditions == (("A", "r.a"), (None, "r.b"))
