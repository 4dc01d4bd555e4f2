"""The few rows that answer "should I use this?", as a table and as a chart."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from benchmarks import batches, whole_sets
from benchmarks.contest import ANY_WALK, FEWEST_HOPS
from benchmarks.datasets import ACCESS, LUBM
from benchmarks.payments import easy, patterns, routes, substructures, trails
from benchmarks.report.results import TAIL, Match, NotMeasuredError, Results, as_table, best, best_for_a_pair

# The README's rows, of which we lose as large a share as of the whole table.
SAMPLE = (
    "A money trail that exists",
    "The same, at the 99th percentile",
    "One that exists, while 50 transfers a second arrive",
    "A money trail that does not exist",
    "The ten shortest money trails",
    "10,000 money trails, for each pair",
    "The first money trail in a new process",
    "An easy yes, of four hops",
)
_OUR_COLOUR, _CYPHERS_COLOUR = "#0b6bcb", "#d9730d"


def matches(results: Results) -> dict[str, Match]:
    rows, either = results.rows, results.against_either
    paying = {"row": patterns.ONE_HOP, "verdict": "yes", "writes": substructures.WRITES["quiet"]}
    wanted: dict[str, Callable[[], Match]] = {
        "A money trail that exists": lambda: either("trails", FEWEST_HOPS, verdict="yes"),
        "The same, at the 99th percentile": lambda: either("trails", FEWEST_HOPS, TAIL, verdict="yes"),
        "One that exists, while 50 transfers a second arrive": lambda: best(
            rows("writes", row=trails.BUSY, verdict="yes"), FEWEST_HOPS
        ),
        "The same, on a server with no plugin": lambda: best(rows("no-plugin", verdict="yes"), FEWEST_HOPS),
        "A money trail that does not exist": lambda: either("trails", FEWEST_HOPS, verdict="no"),
        "A trail through an account that pays a flagged one": lambda: either("substructures", FEWEST_HOPS, **paying),
        "That one, at the 99th percentile": lambda: either("substructures", FEWEST_HOPS, TAIL, **paying),
        "The ten shortest money trails": lambda: either("routes", routes.WALKS),
        "10,000 money trails, for each pair": lambda: best_for_a_pair(rows("batches", row=batches.TRAILS), FEWEST_HOPS),
        "A walk from each of 56,000 users to the administrators": lambda: best(
            rows("access", ACCESS.name, row=whole_sets.EACH), whole_sets.EACH
        ),
        "The first money trail in a new process": lambda: best(rows("first", verdict="yes"), FEWEST_HOPS),
        "Through a flagged account, with the fewest hops": lambda: best(
            rows("easy", row=easy.NO_CONDITION), FEWEST_HOPS, fewest_hops=True
        ),
        "The same, if Cypher may give any walk": lambda: best(rows("easy", row=easy.NO_CONDITION), FEWEST_HOPS),
        "An easy yes, of four hops": lambda: best(rows("easy", row=easy.EASY, verdict="yes"), FEWEST_HOPS),
        "The same, by CALL lscr.reach": lambda: best(rows("worker", row=easy.PROCEDURE), "procedure"),
        "An easy no, from an account that pays nobody": lambda: best(
            rows("easy", row=easy.EASY, verdict="no"), FEWEST_HOPS
        ),
        "Any walk in a knowledge graph of 118,000 nodes": lambda: best(
            rows("types", LUBM.name, verdict="yes"), ANY_WALK
        ),
    }
    found = {}
    for question, figures in wanted.items():
        with suppress(NotMeasuredError):
            found[question] = figures()
    return found


def table(found: dict[str, Match]) -> str:
    return as_table(
        [
            {
                "Question": question,
                "lscr, ms": each.ours.text(1000),
                "Best Cypher, ms": each.theirs.text(1000),
                "Quicker": _winner(each),
            }
            for question, each in found.items()
        ]
    )


def _winner(found: Match) -> str:
    if found.ahead.value >= 1.1:
        return f"lscr, {found.ahead.text()} times"
    return f"Cypher, {found.ours.over(found.theirs).text()} times" if found.ahead.value <= 1 / 1.1 else "level"


def draw(found: dict[str, Match], file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 1.2 + 0.34 * len(found)), layout="constrained")
    axes, places = figure.subplots(), range(len(found))
    ours, theirs = ([1000 * getattr(each, side).value for each in found.values()] for side in ("ours", "theirs"))
    axes.hlines(places, ours, theirs, color="#b8b8b8", zorder=2)
    axes.scatter(ours, places, c=_OUR_COLOUR, label="lscr", zorder=4)
    for is_cut_off, marker, label in ((False, "D", "Best Cypher"), (True, ">", "Best Cypher, cut off")):
        chosen = [at for at, each in enumerate(found.values()) if each.theirs.is_lower_bound == is_cut_off]
        if chosen:
            axes.scatter([theirs[at] for at in chosen], chosen, c=_CYPHERS_COLOUR, marker=marker, label=label, zorder=3)
    axes.set_yticks(places, list(found))
    axes.set(xscale="log", xlabel="Milliseconds, on a logarithmic scale. Further left is quicker.")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.invert_yaxis()
    axes.grid(axis="x", color="#e4e4e4")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    figure.savefig(file, dpi=110)
