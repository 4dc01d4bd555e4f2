"""An odd argument to a public call is one of our errors, which names the cause."""

import pandas as pd
import pytest

import lscr_neo4j as lscr
from lscr_neo4j import limits

C, P = "Person:name=C", "Person:name=P"


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        (lambda kg: kg.reach(lscr.node("Person", name=pd.NA), P), "No node can have"),
        (lambda kg: kg.reach(C, pd.NA), "names no nodes"),
        (lambda kg: kg.reach(C, P, timeout=10**400), "`timeout`"),
        (lambda kg: kg.reach(C, P, max_staleness=float("nan")), "`max_staleness`"),
        (lambda kg: kg.reach(C, P, exclude_types=[{"x": 1}]), "no key 'x'"),
        (lambda kg: kg.reach(C, P, direction=pd.NA), "`direction`"),
        (lambda kg: kg.reach(C, P, params={1: 2}), "`params`"),
        (lambda kg: kg.reach(C, P, explain=True), "Unknown option 'explain'"),
        (lambda kg: kg.reach_many(pd.DataFrame([[C, P, C]], columns=["source", "target", "source"])), "more than one"),
        (lambda kg: kg.reach_many(pd.DataFrame([[C, P, P]], columns=["source", "target", "target"])), "more than one"),
        *((lambda kg, limit=limit: kg.walks(C, P, limit=limit), "`limit`") for limit in ("3", 0, limits.WALKS + 1)),
        (lambda kg: kg.subgraph(C, P, algorithm="uis"), "subgraph needs algorithm='auto'"),
        (lambda kg: kg.reachable(C, hops="yes"), "`hops`"),
        (lambda kg: kg.reachable(C, properties=7), "`properties`"),
        *((lambda kg, name=name: kg.reach(C, P).draw(name), "name of a file") for name in ("", "a\0b", 7)),
        (lambda kg: kg.annotate(None, "case"), "not a NoneType"),
        (lambda kg: kg.annotate(kg.reach(C, P), pd.NA), "name is text"),
        (lambda kg: kg.remove_annotation(["case"]), "name is text"),
        (lambda kg: kg.index.build(landmarks=10**400, seed=-1), "`landmarks`"),
        (lambda kg: kg.load(None), "Give a path"),
        (lambda kg: kg.warm(nothing=1), "Unknown option 'nothing'"),
    ],
)
def test_it_is_refused_by_name(demo, kg, odd, cause):
    with pytest.raises(lscr.LscrError, match=cause):
        odd(kg)


def test_a_picture_cannot_replace_a_folder(demo, kg, tmp_path):
    with pytest.raises(lscr.InputError, match="cannot be written"):
        kg.subgraph(C, P).draw(tmp_path)


def test_one_cells_run_time_error_is_that_rows_alone(demo, kg):
    results = kg.reach_many([(C, P), ("(x:Person) WHERE 1 / (size(x.name) - 1) > 0", P), (P, C)])
    assert results["reachable"].tolist() == [True, pd.NA, False] and "zero" in results["error"][1]
