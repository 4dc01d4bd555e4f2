"""Several ways to answer take turns on the same questions. Each is asked each question once."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle
from statistics import median
from typing import Any, NamedTuple

import lscr_neo4j as lscr
from benchmarks.measuring import Rows, timed, was_torn

OURS = "lscr"
FEWEST_HOPS, ANY_WALK = "fewest hops", "any walk"

_QUESTIONS_BEFORE_A_DROP = 12
_CUT_OFFS_BEFORE_LEAVING = 6
_OUR_ALLOWANCE_SECONDS = 30
_WARM_UP_CUT_OFF_SECONDS = 0.2


class Found(NamedTuple):
    is_yes: bool
    hops: int | None = None
    lengths: tuple[int, ...] | None = None  # of several walks
    details: dict[str, Any] | None = None


@dataclass(frozen=True)
class Runner:
    side: str  # whose it is: the phrasings of one side compete to stand for it
    name: str
    ask: Callable[[Any, float], Found | None]  # a case and a cut-off in seconds; None if it was cut off
    fewest_hops: bool = False
    exact: bool = True  # if not, a wrong no merely puts it out of the row
    prepare: Callable[[Any], object] | None = None  # before the clock starts


@dataclass
class _Score:
    rows: Rows = field(default_factory=list)
    spent: float = 0.0  # with its preparing, and the time that a cut-off took to work

    @property
    def seconds(self) -> list[float]:
        return [row["seconds"] for row in self.rows]

    @property
    def cut_offs(self) -> int:
        return sum(row["cut_off"] for row in self.rows)


def ours(ask: Callable[[Any], "lscr.Answer"], name: str = FEWEST_HOPS) -> Runner:
    def found(case: Any, cut_off: float) -> Found:
        answer = ask(case)
        stats = answer.stats
        effort = {"visited": stats.visited, "round_trips": stats.round_trips, "way": stats.way, "phases": stats.seconds}
        outcome = {"score": answer.score, "warned": was_torn(answer.warnings)}
        return Found(answer.reachable, answer.hops, details=effort | outcome)

    return Runner(OURS, name, found, name == FEWEST_HOPS)


def warm_up(runners: Sequence[Runner], cases: Sequence[Any], seconds: float) -> None:
    """So that plans are cached and the JVM has compiled its paths. These must not be the measured cases."""
    for runner in runners:
        if runner.prepare:
            runner.prepare(cases[0])
        deadline, cut_offs = time.monotonic() + seconds, 0
        for asked, case in enumerate(cycle(cases), 1):
            cut_offs += _attempt(runner, case, _WARM_UP_CUT_OFF_SECONDS) is None
            if time.monotonic() > deadline or cut_offs > 1 + asked / 4:
                break


def by_verdict(row: str, cases: Sequence[Any], runners: Sequence[Runner], **limits: float) -> Rows:
    """A contest for each verdict, since the best phrasing for a yes is seldom the best for a no."""
    rows = []
    for verdict in sorted({case.verdict for case in cases}, reverse=True):
        found = _contest([case for case in cases if case.verdict == verdict], runners, **limits)
        rows += [{"row": row, "verdict": verdict} | each for each in found]
    return rows


def _contest(
    cases: Sequence[Any], runners: Sequence[Runner], *, allowance: float, cut_off: float, pause: float = 0.0
) -> Rows:
    """A peer leaves when it has used `allowance` seconds, is mostly cut off, or is beaten by one of its own side."""
    scores = {runner: _Score() for runner in runners}
    playing = dict(scores)
    for number, case in enumerate(cases):
        if not playing:
            break
        turn, right = list(playing), Found(case.verdict == "yes", case.hops)
        first = number % len(turn)  # whoever comes later finds the processor's caches filled
        for runner in turn[first:] + turn[:first]:
            if pause and runner.side == OURS:
                time.sleep(pause)
            preparing = timed(partial(runner.prepare, case))[0] if runner.prepare else 0.0
            seconds, found = timed(partial(_attempt, runner, case, cut_off))
            if found and runner.exact:
                right = _completed(right, found, runner)
            is_wrong = found is not None and _differs(found, right, runner)
            scores[runner].spent += preparing + seconds
            scores[runner].rows.append(
                {"case": number, "side": runner.side, "by": runner.name, "fewest_hops": runner.fewest_hops}
                | {"seconds": cut_off if found is None else seconds, "preparing": preparing, "cut_off": found is None}
                | {"wrong": is_wrong and runner.exact, "dropped": is_wrong and not runner.exact}
                | ({"hops": found.hops, **(found.details or {})} if found else {})
            )
        for runner, score in list(playing.items()):
            if runner.side != OURS and _is_beaten(runner, playing):
                score.rows[-1]["dropped"] = True
            if score.rows[-1]["dropped"]:
                del playing[runner]
        for runner, score in list(playing.items()):
            is_hopeless = score.cut_offs >= max(_CUT_OFFS_BEFORE_LEAVING, 0.6 * len(score.rows))
            if is_hopeless or score.spent > (_OUR_ALLOWANCE_SECONDS if runner.side == OURS else allowance):
                del playing[runner]
    return [row for score in scores.values() for row in score.rows]


def _attempt(runner: Runner, case: Any, cut_off: float) -> Found | None:
    """A question that we refuse counts as one that was cut off."""
    try:
        return runner.ask(case, cut_off)
    except (lscr.LimitError, lscr.TimedOutError):
        return None


def _completed(right: Found, found: Found, runner: Runner) -> Found:
    """What the drawing did not know is taken from the first to answer, and the others are held to it."""
    if right.hops is None and runner.fewest_hops:
        right = right._replace(hops=found.hops)
    return right._replace(lengths=found.lengths) if right.lengths is None else right


def _differs(found: Found, right: Found, runner: Runner) -> bool:
    if runner.fewest_hops and right.hops is not None and found.hops != right.hops:
        return True
    return found.is_yes != right.is_yes or found.lengths not in (None, right.lengths)


def _is_beaten(runner: Runner, playing: dict[Runner, _Score]) -> bool:
    """Both in all and at the median, by a phrasing that promises as much."""
    own = playing[runner].seconds
    if len(own) < _QUESTIONS_BEFORE_A_DROP and playing[runner].cut_offs < 2:
        return False
    rivals = [
        score.seconds
        for other, score in playing.items()
        if other.side == runner.side and other.exact and other.fewest_hops >= runner.fewest_hops
    ]
    return any(sum(own) > 1.5 * sum(rival) and median(own) > 1.25 * median(rival) for rival in rivals)
