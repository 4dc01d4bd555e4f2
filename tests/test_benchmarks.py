"""The benchmarks notice a wrong answer, and set a peer against us fairly."""

from typing import NamedTuple

import pandas as pd
import pytest

from benchmarks.contest import OURS, Found, Runner, by_verdict
from benchmarks.report.results import TAIL, best
from tests.support.servers import ROOT


class Case(NamedTuple):
    verdict: str = "yes"
    hops: int | None = 4


def play(*answers, case=Case(), count=1, **kind):  # noqa: B008
    runners = [
        Runner(f"side {at}", "phrasing", lambda case, cut_off, found=found: found, **kind)
        for at, found in enumerate(answers)
    ]
    return pd.DataFrame(by_verdict("row", [case] * count, runners, allowance=60, cut_off=0.5))


def test_a_wrong_verdict_is_recorded():
    assert play(Found(True, 4), Found(False))["wrong"].tolist() == [False, True]


@pytest.mark.parametrize("fewest_hops", [True, False])
def test_a_longer_walk_is_wrong_only_from_one_who_promises_the_fewest_hops(fewest_hops):
    assert play(Found(True, 5), fewest_hops=fewest_hops)["wrong"].tolist() == [fewest_hops]


def test_what_was_not_drawn_is_held_to_the_first_answer():
    assert play(Found(True, 3), Found(True, 5), case=Case(hops=None), fewest_hops=True)["wrong"].any()
    assert play(Found(True, 4, (4, 5)), Found(True, 4, (4, 6)))["wrong"].any()


def test_a_peer_that_is_always_cut_off_leaves_early_and_is_not_wrong():
    rows = play(None, count=50)
    assert (len(rows), set(rows["seconds"]), rows["cut_off"].all(), rows["wrong"].any()) == (6, {0.5}, True, False)


def test_a_peer_is_compared_on_its_own_questions_and_a_cut_off_is_a_lower_bound():
    def rows(side, seconds):
        common = {"side": side, "by": "way", "fewest_hops": True, "dropped": False}
        return [common | {"case": at, "seconds": each, "cut_off": each == 50} for at, each in enumerate(seconds)]

    frame = pd.DataFrame(rows(OURS, [1, 2, 3, 9, 9, 9, 9]) + rows("peer", [4, 6, 50]))
    assert best(frame, "way").ahead == (3, False)
    assert best(frame, "way", TAIL).ahead.is_lower_bound


def test_the_readme_has_a_fair_sample_of_the_page():
    def rows(page):
        text = (ROOT / page).read_text("utf-8").partition("writes from here")[2].partition("to here")[0]
        return [line for line in text.splitlines() if line.startswith("| ")][1:]

    def wins(lines):
        return sum("| lscr, " in line for line in lines) / len(lines)

    sample, whole = rows("README.md"), rows("docs/benchmarks.md")
    assert set(sample) < set(whole) and abs(wins(sample) - wins(whole)) <= 1 / len(sample)
