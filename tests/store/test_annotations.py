"""Annotations are saved whole, and removed with all their marks."""

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.store.annotations import SHOW

AMY = {"types": ["TRANSFER"], "via": "(x)-[:MARRIED_TO]-({name: 'Amy'})", "ordered_by": "at"}
C, P = "Person:name=C", "Person:name=P"


def shown(db, name):
    rows = db(SHOW, name=name)
    return {row["n"]["name"] for row in rows}, {row["r"].element_id for row in rows if row["r"] is not None}


def labelled(db, label):
    return set(db.value(f"MATCH (n:{label}) RETURN collect(n.name)"))


def test_the_documented_line_shows_exactly_the_witness(demo, kg):
    answer = kg.reach(C, P, **AMY)
    kg.annotate(answer, "case '17' `x`")
    assert shown(demo, "case '17' `x`") == (
        {"C", "Dana", "Ben", "Eve", "P"},
        {r.element_id for r in answer.relationships},
    )
    assert [labelled(demo, f"Lscr{role}") for role in ("Source", "Waypoint", "Target")] == [{"C"}, {"Ben"}, {"P"}]
    assert demo.value("MATCH (:Lscr)--() RETURN count(*)") == 0


def test_a_yes_a_no_and_a_batch_are_listed(demo, kg):
    assert kg.annotations().empty
    kg.annotate(kg.reach(C, P, **AMY), "a")
    kg.annotate(kg.reach(P, C), "b")
    kg.annotate(kg.reach_many([("C", "P"), ("C", "?")], key=("Person", "name")), "c")
    yes, no, batch = kg.annotations().to_dict("records")
    assert (yes["reachable"], yes["hops"], yes["question"]["via"]) == (True, 4, AMY["via"])
    assert yes["asked_at"].tzinfo and yes["created_at"].tzinfo and "(Ben)" in yes["walk"]
    assert no["reachable"] is False and "does not reach" in no["reason"]
    assert [row["reachable"] for row in batch["results"]] == [True, None]


def test_replacing_and_removing_leave_no_trace_and_spare_other_annotations(demo, kg):
    before = demo.users_dump()
    kg.annotate(kg.reach(C, P, **AMY), "one")
    kg.annotate(kg.reach(C, "Person:name=Dana"), "two")
    kg.annotate(kg.reach("Person:name=Gus", P, types=["TRANSFER"]), "one")
    assert shown(demo, "one")[0] == {"Gus", "P"} and shown(demo, "two")[0] == {"C", "Dana"}
    kg.remove_annotation("one")
    assert labelled(demo, "LscrSource") == {"C"} and len(shown(demo, "two")[1]) == 1
    kg.remove_annotation("two")
    assert demo.users_dump() == before and kg.annotations().empty
    with pytest.raises(lscr.AnnotationError, match="no annotation 'two'"):
        kg.remove_annotation("two")


@pytest.mark.parametrize(
    "write",
    [
        "MATCH (x {name: 'Eve'}) DETACH DELETE x",
        "MATCH ({name: 'Dana'})-[r]->() DELETE r",
        "MATCH ({name: 'Dana'})-[r]->() SET r.amount = 1",
        "MATCH (x {name: 'Dana'}) SET x.name = 'Dina'",
        "MATCH ()-[r:MARRIED_TO]->() DELETE r",
    ],
)
def test_a_changed_witness_is_refused_and_nothing_is_written(demo, kg, write):
    kg.annotate(kg.reach(C, C), "case")
    answer = kg.reach(C, P, **AMY)
    demo(write)
    before = demo.dump()
    with pytest.raises(lscr.AnnotationError, match="has changed"):
        kg.annotate(answer, "case")
    assert demo.dump() == before


def test_a_bad_name_or_a_thing_that_is_no_answer_is_refused(demo, kg):
    for result, name in [(kg.reach(C, P), " "), (kg.reach(C, P), 17), (True, "case"), (kg.match(C), "case")]:
        with pytest.raises(lscr.AnnotationError):
            kg.annotate(result, name)
