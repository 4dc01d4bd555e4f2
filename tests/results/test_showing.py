"""An answer as text, as a table and as a picture."""

import json

import pytest

from lscr_neo4j.text import spreadsheet_safe

NASTY = ["<script>window.ran = 1</script>", "</script><img src=x onerror='window.ran = 1'>", "\x1b[31m[bold]red\n"]


@pytest.fixture
def nasty(db, kg):
    db(
        "CREATE (:N {id: 0, name: $n[0]})-[:`<b>T</b>` {note: $n[1]}]->(:N {id: 1, name: $n[1]})<-[:U]-(:N {id: 2, name: $n[2]})",
        n=NASTY,
    )
    return kg.reach("N:id=0", "N:id=2", via="N:id=1", direction="both")


def test_an_answer_reads_as_a_chain_and_as_a_table(demo, kg):
    answer = kg.reach("Person:name=Amy", "Person:name=Eve", via="Person:name=Ben", direction="both")
    assert str(answer).splitlines() == [
        "Yes, in 2 hops.",
        "  (Amy :Person)  <- source",
        "    <-[:MARRIED_TO]-",
        "  (Ben :Person)  <- waypoint",
        "    -[:TRANSFER {amount: 9200, at: 2019-04-15}]->",
        "  (Eve :Person)  <- target",
    ]
    assert answer.to_df()[["from", "type", "direction", "to", "waypoint"]].to_numpy().tolist() == [
        ["Amy", "MARRIED_TO", "in", "Ben", True],
        ["Ben", "TRANSFER", "out", "Eve", False],
    ]
    no = kg.reach("Person:name=Amy", "Person:name=P", types=["TRANSFER"])
    assert no.to_df().empty and str(no).endswith("Allowing FRIEND_OF too would give a yes.")
    assert "Allowing" in no._repr_html_() and "Allowing" in no.draw().data


def test_names_stay_text_in_a_terminal_a_notebook_and_json(nasty, run):
    assert "\x1b" not in str(nasty) + repr(nasty) + run("match", "(x:N)").stdout
    assert "\\x1b[31m[bold]red\\n" in str(nasty)
    assert not any(tag in nasty._repr_html_() for tag in ("<script", "<img", "<b>T"))
    printed = json.loads(run("reach", "N:id=0", "N:id=2", "--direction", "both", "--json").stdout)
    assert [node["properties"]["name"] for node in printed["nodes"]] == NASTY


@pytest.mark.parametrize(
    ("cell", "written"), [("=cmd", "'=cmd"), (" @a", "' @a"), ("-1+1", "'-1+1"), ("-5", "-5"), ("007", "007")]
)
def test_a_spreadsheet_is_given_no_formula(cell, written):
    assert spreadsheet_safe(cell) == written
