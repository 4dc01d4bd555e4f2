"""Testing only the candidates gives the answers that whole sets give. Writers are not needed to get there."""

from random import Random

import pytest

from lscr_neo4j.mirror import gathering, inquiry
from lscr_neo4j.mirror.attempts import Attempts
from tests.support.asking import CALLS, arguments_for_neo4j, tag_each_node
from tests.support.graphs import trail_questions

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


def after_torn_attempts(timeout, only_one):
    attempts = Attempts(timeout, only_one=only_one)
    attempts.number, attempts.seconds_on_sets = 5, 1e6
    return attempts


def test_every_kind_of_question_agrees_with_the_oracle(db, kg, monkeypatch):
    random, cases = Random(3), trail_questions(db, 140, seed=3)
    tag_each_node(db)
    views, view_of_candidates = [], gathering.view_of_candidates
    monkeypatch.setattr(inquiry, "Attempts", after_torn_attempts)
    monkeypatch.setattr(
        gathering, "view_of_candidates", lambda *given: views.append(view_of_candidates(*given)) or views[-1]
    )
    for at, case in enumerate(cases):
        warnings, check = CALLS[at % len(CALLS)](db, kg, case, *arguments_for_neo4j(random, case))
        check()
        assert not [warning for warning in warnings if "written to" in warning or "matches no node" in warning], case
    assert len(views) > 50 and all(views)
