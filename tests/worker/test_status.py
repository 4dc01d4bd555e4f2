"""What the worker and a connection say of themselves."""

import lscr_neo4j as lscr


def test_the_status_has_what_the_first_release_gave_and_more(demo):
    demo("CALL lscr.reach('Person:name=C', 'Person:name=P', {where: 'r.amount > 1'})")
    status = demo.value("CALL lscr.status()")
    assert status["version"] == status["plugin"] == lscr.__version__ and status["database"] == "neo4j"
    assert status["warm"] and status["usesChangeLog"] and status["pulls"] and status["changesBehind"] == 0
    assert status["columns"]["relationship property amount"] < status["bytes"] < status["memoryLimit"]


def test_the_status_names_ends_with_no_index_and_counts_what_is_not_yet_applied(demo, kg):
    kg.reach("Person:name=C", "Person:name=P")
    demo("CREATE (:Person)")
    status = kg.status()
    assert (status["ends_with_no_index"], status["changes_behind"], status["warnings"]) == (["Person:name"], 1, [])
