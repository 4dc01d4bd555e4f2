"""Several ways to answer take turns on the same questions. Each is asked each question once."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle
from statistics import median
from typing import Any, NamedTuple

import lscr_neo4j as lscr
from benchmarks.measuring import Rows, timed

OURS = "lscr"

_QUESTIONS_BEFORE_A_DROP = 12
_WARM_UP_CUT_OFF_SECONDS = 0.2


class Found(NamedTuple):
    answer: object  # what is cross-checked: for one question, whether it is a yes
    hops: int | None = None
    stats: lscr.Stats | None = None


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
    seconds: list[float] = field(default_factory=list)
    spent: float = 0.0  # with its preparing, and the time that a cut-off took to work


def ours(ask: Callable[[Any], lscr.Answer], name: str = "fewest hops", *, fewest_hops: bool = True) -> Runner:
    def found(case: Any, cut_off: float) -> Found:
        answer = ask(case)
        return Found(answer.reachable, answer.hops, answer.stats)

    return Runner(OURS, name, found, fewest_hops)


def warm_up(runners: Sequence[Runner], cases: Sequence[Any], seconds: float) -> None:
    """So that plans are cached and the JVM has compiled its paths. These must not be the measured cases."""
    for runner in runners:
        if runner.prepare:
            runner.prepare(cases[0])
        deadline = time.monotonic() + seconds
        for case in cycle(cases):
            runner.ask(case, _WARM_UP_CUT_OFF_SECONDS)
            if time.monotonic() > deadline:
                break


def by_verdict(row: str, cases: Sequence[Any], runners: Sequence[Runner], **limits: float) -> Rows:
    """A contest for each verdict, since the best phrasing for a yes is seldom the best for a no."""
    rows = []
    for verdict in sorted({case.verdict for case in cases}, reverse=True):
        chosen = [case for case in cases if case.verdict == verdict]
        rows += contest(row, verdict, chosen, [Found(verdict == "yes", case.hops) for case in chosen], runners, **limits)
    return rows


def contest(
    row: str,
    verdict: str,
    cases: Sequence[Any],
    expected: Sequence[Found],
    runners: Sequence[Runner],
    *,
    allowance: float = 3.0,
    cut_off: float = 0.5,
    pause: float = 0.0,
) -> Rows:
    """A peer leaves the row when it has used `allowance` seconds, or when a phrasing of its own side has beaten it."""
    scores, rows = {runner: _Score() for runner in runners}, []
    for number, (case, right) in enumerate(zip(cases, expected, strict=True)):
        turn, hops = list(scores), right.hops
        first = number % max(1, len(turn))  # whoever comes later finds the processor's caches filled
        for runner in turn[first:] + turn[:first]:
            if pause:
                time.sleep(pause)
            preparing = timed(partial(runner.prepare, case))[0] if runner.prepare else 0.0
            seconds, found = timed(partial(runner.ask, case, cut_off))
            scores[runner].spent += preparing + seconds
            scores[runner].seconds.append(cut_off if found is None else seconds)
            if found and runner.fewest_hops and runner.exact and hops is None:
                hops = found.hops
            is_wrong = bool(found and (found.answer != right.answer or (runner.fewest_hops and found.hops != hops)))
            rows.append(
                {"row": row, "verdict": verdict, "case": number, "side": runner.side, "by": runner.name}
                | {"fewest_hops": runner.fewest_hops, "seconds": scores[runner].seconds[-1], "preparing": preparing}
                | {"cut_off": found is None, "wrong": is_wrong and runner.exact, "dropped": False}
                | _details(found)
            )
            if not runner.exact and found and found.answer != right.answer:
                rows[-1]["dropped"] = True
                del scores[runner]
        for runner in [each for each in scores if each.side != OURS]:
            if _is_beaten(runner, scores, cut_off):
                del scores[runner]
                _mark_dropped(rows, runner)
        for runner in [each for each, score in scores.items() if each.side != OURS and score.spent > allowance]:
            del scores[runner]
    return rows


def _is_beaten(runner: Runner, scores: dict[Runner, _Score], cut_off: float) -> bool:
    """Both in all and at the median, by a phrasing that promises as much."""
    own = scores[runner].seconds
    if len(own) < _QUESTIONS_BEFORE_A_DROP and own.count(cut_off) < 2:
        return False
    rivals = [
        score.seconds
        for other, score in scores.items()
        if other.side == runner.side and other.exact and other.fewest_hops >= runner.fewest_hops
    ]
    return any(sum(own) > 1.5 * sum(rival) and median(own) > 1.25 * median(rival) for rival in rivals)


def _mark_dropped(rows: Rows, runner: Runner) -> None:
    last = next(row for row in reversed(rows) if (row["side"], row["by"]) == (runner.side, runner.name))
    last["dropped"] = True


def _details(found: Found | None) -> dict[str, Any]:
    if found is None or found.stats is None:
        return {"hops": found.hops if found else None}
    stats = found.stats
    effort = {"visited": stats.visited, "round_trips": stats.round_trips, "way": stats.way, "phases": stats.seconds}
    return {"hops": found.hops} | effort
