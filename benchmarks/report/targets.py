"""What we aim for, against what was measured. It is for the terminal, and goes into no page."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from benchmarks import batches, constraints, lubm, whole_sets
from benchmarks.contest import ANY_WALK, FEWEST_HOPS, OURS
from benchmarks.datasets import ACCESS, AIR_ROUTES, FREEBASE, LARGE, LARGE_LUBM, LUBM, SMALL, TYPED, WEIGHTED
from benchmarks.payments import easy, hosted, objectives, routes, substructures, trails
from benchmarks.payments.patterns import SUBSTRUCTURES
from benchmarks.payments.variants import PLAIN, VARIANTS
from benchmarks.report.results import (
    MEDIAN,
    TAIL,
    NotMeasuredError,
    Results,
    best,
    best_for_a_pair,
    calls_a_second,
    quantile,
)
from benchmarks.report.tables import search_seconds

_VERDICTS = ("yes", "no")


class Target(NamedTuple):
    """Either `most` or `least` is given."""

    name: str
    measured: Callable[[], float]
    most: float | None = None
    least: float | None = None


def lines(results: Results) -> Iterator[str]:
    aims, missing = _Aims(results), 0
    groups = (
        aims.of_trails,
        aims.of_one_question,
        aims.of_options,
        aims.of_routes,
        aims.of_substructures,
        aims.of_objectives,
        aims.of_whole_sets,
        aims.with_no_plugin,
    )
    for target in (target for group in groups for target in group()):
        try:
            value = target.measured()
        except NotMeasuredError:
            missing += 1
            continue
        is_met = value >= target.least if target.most is None else value <= target.most
        bound = f">= {target.least:g}" if target.most is None else f"<= {target.most:g}"
        yield f"{'met' if is_met else 'MISSED':7}{value:9.2f} {bound:8} {target.name}"
    if missing:
        yield f"{missing} more targets have no kept result."


class _Aims:
    def __init__(self, results: Results) -> None:
        self.results, self.rows = results, results.rows

    def median(self, section: str, graph: str | None = None, **equal: object) -> float:
        return quantile(self.rows(section, graph, side=OURS, **equal)).value

    def ahead(self, section: str, share: float = MEDIAN, by: str = FEWEST_HOPS, **equal: object) -> float:
        return self.results.against_either(section, by, share, **equal).ahead.value

    def in_times_cypher(self, section: str, by: str, graph: str | None = None, **equal: object) -> float:
        return 1 / best(self.rows(section, graph, **equal), by).ahead.value

    def with_no_plugin(self) -> Iterator[Target]:
        def round_trips(row: str, share: float) -> float:
            return float(self.rows("distant", row=row)["round_trips"].quantile(share))

        def kilobytes() -> float:
            return float(self.rows("distant", row=hosted.ELSEWHERE)["bytes"].mean() / 1000)

        yield Target("distant, after a write: round trips", partial(round_trips, hosted.ELSEWHERE, MEDIAN), most=2)
        yield Target("the same, at the 99th percentile", partial(round_trips, hosted.ELSEWHERE, TAIL), most=4)
        yield Target("the same: kB for each", kilobytes, most=100)
        yield Target("distant, the first question: round trips", partial(round_trips, hosted.FIRST, MEDIAN), most=4)
        for verdict in _VERDICTS:
            name, in_times = f"no plugin, under writes, {verdict}", partial(self.in_times_cypher, "no-plugin")
            yield Target(f"{name}: in times Cypher", partial(in_times, FEWEST_HOPS, verdict=verdict), most=2)
            yield Target(f"{name}: ahead at p99", partial(self.ahead, "no-plugin", TAIL, verdict=verdict), least=1)

    def of_objectives(self) -> Iterator[Target]:
        def in_times_hops(by: str, verdict: str) -> float:
            median = partial(self.median, "objectives", WEIGHTED.name, verdict=verdict)
            return median(by=by) / median(by=FEWEST_HOPS)

        def ahead_of_dijkstra(graph: str) -> float:
            rows = self.rows("dijkstra", graph)
            peers = rows[rows["side"] != OURS].groupby("side")["seconds"].median()
            return float(peers.min() / search_seconds(rows[rows["side"] == OURS]).median())

        for by, verdict in product(objectives.OBJECTIVES, _VERDICTS):
            yield Target(f"{by}, {verdict}: in times the fewest hops", partial(in_times_hops, by, verdict), most=3)
        for graph in (WEIGHTED.name, AIR_ROUTES.name):
            yield Target(f"the cheapest on {graph}: ahead of Dijkstra", partial(ahead_of_dijkstra, graph), least=1)

    def of_whole_sets(self) -> Iterator[Target]:
        def ahead(row: str) -> float:
            return best(self.rows("access", ACCESS.name, row=row), row).ahead.value

        def ahead_of_counting(direction: str) -> float:
            rows = self.rows("counts", FREEBASE.name, row=direction)
            return best(rows[rows["side"] != whole_sets.HOP_BY_HOP], whole_sets.COUNT).ahead.value

        def tail_in_times_reach(by: str) -> float:
            own, reach = (quantile(self.rows("routes", side=OURS, by=name), TAIL) for name in (by, FEWEST_HOPS))
            return own.over(reach).value

        median = partial(self.median, "access", ACCESS.name)
        yield Target("a walk from each: ahead of Cypher", partial(ahead, whole_sets.EACH), least=10)
        for row in (whole_sets.RANKED, whole_sets.CUT):
            yield Target(f"{row}, in times that", lambda row=row: median(row=row) / median(row=whole_sets.EACH), 10)
        yield Target("the least cut: ahead of NetworkX", partial(ahead, whole_sets.CUT), least=1)
        for direction in ("out", "both"):
            yield Target(f"counts, {direction}: ahead of count(*)", partial(ahead_of_counting, direction), least=100)
        for by in (routes.SUBGRAPH, routes.CHOKE_POINTS):
            yield Target(f"{by} at p99, in times one reach", partial(tail_in_times_reach, by), most=20)

    def of_substructures(self) -> Iterator[Target]:
        for name, writes in product(SUBSTRUCTURES, substructures.WRITES.values()):
            yield from self._of_a_substructure(f"{name}, writes {writes}", row=name, writes=writes)
        yield Target("the slowest trail with its reason, s", lambda: self.rows("reasons")["seconds"].max(), most=1)
        for name in lubm.CONSTRAINTS:
            yield Target(f"{name}, as a share of what it may take", partial(self._share_allowed, name), most=1)

    def _of_a_substructure(self, name: str, **equal: object) -> Iterator[Target]:
        median, ahead = (partial(each, "substructures", **equal) for each in (self.median, self.ahead))
        ours, plain = partial(median, by=FEWEST_HOPS), partial(median, by=substructures.PLAIN_TRAIL)
        asked = partial(self.rows, "substructures", side=OURS, by=FEWEST_HOPS, **equal)
        yield Target(f"{name}: in times a plain trail", lambda: ours() / plain(), most=3)
        yield Target(f"{name}: the slowest, s", lambda: asked()["seconds"].max(), most=1)
        yield Target(f"{name}: ahead on a yes", partial(ahead, verdict="yes"), least=1)
        yield Target(f"{name}: the same, 99th percentile", partial(ahead, TAIL, verdict="yes"), least=10)
        yield Target(f"{name}: ten times the graph", lambda: ours(LARGE.name) / ours(SMALL.name), most=3)

    def _share_allowed(self, name: str) -> float:
        seconds = self.rows("constraints", LARGE_LUBM.name, row=name).groupby("by")["seconds"].median()
        allowed = max(3 * seconds[constraints.NO_PATTERN], 2 * seconds[constraints.MATCHING])
        return float(seconds[constraints.WITH_PATTERN] / allowed)

    def of_trails(self) -> Iterator[Target]:
        median, rows = self.median, self.rows
        yield Target(
            "a trail, in times a question with no condition",
            lambda: median("trails") / median("easy", row=easy.NO_CONDITION),
            most=2,
        )
        yield Target(
            "a trail under writes, in times its quiet median",
            lambda: median("writes", row=trails.BUSY) / median("writes", row=trails.QUIET),
            most=2,
        )
        yield Target(
            "the slowest under writes, s", lambda: rows("writes", side=OURS, row=trails.BUSY)["seconds"].max(), 1
        )
        yield Target(
            "warned under writes, in 100, for the worst pattern",
            lambda: 100 * rows("moments").groupby(["row", "call"])["warned"].mean().max(),
            most=1,
        )
        for verdict in _VERDICTS:
            ahead = partial(self.ahead, verdict=verdict)
            yield Target(f"a trail, {verdict}: ahead of Cypher", partial(ahead, "trails"), least=1)
            yield Target(f"a trail, {verdict}: ahead of Cypher at p99", partial(ahead, "trails", TAIL), least=10)
            yield Target(f"a trail, {verdict}: ahead of Raphtory", partial(ahead, "raphtory"), least=1)
            yield Target(f"the first {verdict}: s over twice Cypher's", partial(self.first, verdict), most=0.2)
        for plugin, most in ((True, 8), (False, 25)):
            yield Target(f"two columns, plugin={plugin}, s", partial(self.warming, "column_seconds", plugin), most)
        yield Target("bytes for a value", partial(self.warming, "column_bytes", True), most=12)
        yield Target(
            "ten times the graph, in times the median",
            lambda: median("trails", LARGE.name) / median("trails", SMALL.name),
            most=3,
        )

    def first(self, verdict: str) -> float:
        found = best(self.rows("first", verdict=verdict), FEWEST_HOPS)
        return found.ours.value - 2 * found.theirs.value

    def warming(self, column: str, plugin: bool) -> float:
        return self.rows("warming", plugin=plugin)[column].iloc[0]

    def of_one_question(self) -> Iterator[Target]:
        rows, times = self.rows, self.in_times_cypher
        easiest, typed = (
            partial(times, "easy", FEWEST_HOPS, row=easy.EASY),
            partial(times, "types", ANY_WALK, LUBM.name),
        )
        yield Target("round trips for a yes", lambda: rows("easy", side=OURS, verdict="yes")["round_trips"].mean(), 1)
        yield Target("the easiest yes, in times Cypher's", partial(easiest, verdict="yes"), most=1.25)
        yield Target("a no that dies at the source, in times Cypher's", partial(easiest, verdict="no"), most=1.5)
        for verdict, most in (("yes", 0.5), ("no", 1), ("hard no", 1)):
            yield Target(f"{LUBM.name}, {verdict}, any walk, in times Cypher's", partial(typed, verdict=verdict), most)
        yield Target("the procedure, in times Cypher's", partial(times, "worker", "procedure", row=easy.PROCEDURE), 2)
        yield Target("the procedure with 8 callers, as a share of Cypher's rate", self.share_of_the_rate, least=0.5)
        yield Target("`lscr reach` with a warm worker, s", partial(self.median, "worker", row=easy.COMMAND), most=1)
        for graph in (self.results.payments, *(each.name for each in TYPED)):
            for by, least in ((ANY_WALK, 100), (FEWEST_HOPS, 20)):
                yield Target(f"a batch on {graph}, {by}: ahead of UNWIND", partial(self.batch, graph, by), least=least)
        yield Target("`reachable` with one property, s", lambda: rows("reachable")["seconds"].iloc[-1], most=3)
        for graph in (each.name for each in TYPED):
            yield Target(f"INS on a no of {graph}, in times UIS's", partial(self.in_times_uis, graph, "INS", "no"), 1.5)
            hard = partial(self.in_times_uis, graph, FEWEST_HOPS, "hard no")
            yield Target(f"auto on a hard no of {graph}, in times UIS's", hard, most=1)

    def share_of_the_rate(self) -> float:
        ours, theirs = calls_a_second(self.rows("worker"))
        return ours / theirs

    def batch(self, graph: str, by: str) -> float:
        return best_for_a_pair(self.rows("batches", graph, row=batches.WAYPOINT), by).ahead.value

    def in_times_uis(self, graph: str, by: str, verdict: str) -> float:
        own, uis = (search_seconds(self.rows("paper", graph, by=name, verdict=verdict)) for name in (by, "UIS"))
        return own.median() / uis.median()

    def of_options(self) -> Iterator[Target]:
        (plain,) = (name for name, variant in VARIANTS.items() if variant is PLAIN)

        def in_times_plain(name: str) -> float:
            return self.median("options", row=name) / self.median("options", row=plain)

        for name in VARIANTS:
            if name != plain:
                yield Target(f"{name}, in times {plain}", partial(in_times_plain, name), most=3)
                for verdict in _VERDICTS:
                    ahead = partial(self.ahead, "options", row=name, verdict=verdict)
                    yield Target(f"{name}, {verdict}: ahead of Cypher", ahead, least=1)

    def of_routes(self) -> Iterator[Target]:
        def in_times_reach(by: str) -> float:
            return self.median("routes", by=by) / self.median("routes", by=FEWEST_HOPS)

        def ahead_of_shortest(graph: str) -> float:
            rows = self.rows("routes", graph)
            return best(rows[rows["side"].isin([OURS, routes.SHORTEST])], routes.WALKS).ahead.value

        def growth() -> float:
            rows = self.rows("routes", by=routes.SUBGRAPH).dropna(subset="reached").sort_values("reached")
            quarter = max(1, len(rows) // 4)
            ratios = (
                rows[["seconds", "reached"]].tail(quarter).median()
                / rows[["seconds", "reached"]].head(quarter).median()
            )
            return ratios["seconds"] / ratios["reached"]

        yield Target("ten walks, in times one reach", partial(in_times_reach, routes.WALKS), most=5)
        for graph in (self.results.payments, f"{self.results.payments}-cypher25"):
            yield Target(f"ten walks on {graph}: ahead of SHORTEST 10", partial(ahead_of_shortest, graph), least=1)
        yield Target("choke points, in times one reach", partial(in_times_reach, routes.CHOKE_POINTS), most=10)
        yield Target("a subgraph's time for each transfer reached, top quarter over bottom quarter", growth, most=1)
