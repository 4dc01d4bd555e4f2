"""The worker's metrics and its log. Neither ever holds a value from a question."""

import logging
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

import lscr_neo4j
from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.plan.context import Context

if TYPE_CHECKING:
    from lscr_neo4j.worker.warmth import Connections

# The worker's logger keeps its released name, and hands its records on to the package's.
logging.getLogger("lscr").parent = logging.getLogger("lscr_neo4j")
log = logging.getLogger("lscr.worker")

_BUCKETS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
_REFUSALS = ("token", "busy", "too_large", "malformed", "login")


class Monitor:
    def __init__(self, slow_seconds: float, connections: "Connections", calls: Mapping[str, CancelScope]) -> None:
        self._slow_seconds, self._connections, self._calls = slow_seconds, connections, calls
        self._registry = CollectorRegistry()
        self._seconds = Histogram(
            "lscr_call_seconds", "How long calls took.", ("call", "outcome"), buckets=_BUCKETS, registry=self._registry
        )
        refused = Counter("lscr_calls_refused", "Calls that were turned away.", ("reason",), registry=self._registry)
        self._refused = {reason: refused.labels(reason) for reason in _REFUSALS}  # each is shown from 0 on
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def record(self, name: str, outcome: str, seconds: float, scope: CancelScope) -> None:
        """`outcome` is "answered", or the class of the error: its message may quote the caller's data."""
        self._seconds.labels(name, outcome).observe(seconds)
        if seconds < self._slow_seconds:
            level = logging.DEBUG if outcome == "answered" else logging.INFO
            log.log(level, "%r %s in %.1f ms", name, outcome, 1000 * seconds)
            return
        phases = "".join(f", {phase} {1000 * each:.1f} ms" for phase, each in dict(scope.phases).items())
        log.warning(
            "Slow: %r %s in %.1f ms (%d round trips%s)", name, outcome, 1000 * seconds, scope.round_trips, phases
        )

    def record_refusal(self, reason: str) -> None:
        self._refused[reason].inc()

    def metrics(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        """For Prometheus. It asks Neo4j nothing, so it works while Neo4j is down."""
        release = GaugeMetricFamily("lscr_release", "The worker's release.", labels=["version"])
        release.add_metric([lscr_neo4j.__version__], 1)
        yield release
        yield GaugeMetricFamily("lscr_calls_in_progress", "Calls that run or wait.", len(self._calls))
        yield GaugeMetricFamily("lscr_ready", "1 if the worker can answer.", self._connections.fault() is None)
        kept = self._connections.kept()
        seen = GaugeMetricFamily("lscr_seconds_since_seen", "Since the database last answered.", labels=["database"])
        warm = GaugeMetricFamily("lscr_copy_warm", "1 if there is a copy, and it is in step.", labels=["database"])
        for each in kept:
            seen.add_metric([each.name], each.seconds_since_seen())
            warm.add_metric([each.name], each.context.tracker.kept.graph is not None and each.fault() is None)
        yield from (seen, warm)
        for kind, name, meaning, measure in _FOR_EACH_DATABASE:
            family = kind(name, meaning, labels=["database"])
            for each in kept:
                family.add_metric([each.name], measure(each.context))
            yield family


_Kind = type[GaugeMetricFamily] | type[CounterMetricFamily]
_FOR_EACH_DATABASE: list[tuple[_Kind, str, str, Callable[[Context], float]]] = [
    (GaugeMetricFamily, "lscr_copy_bytes", "The memory that the copy takes.", lambda each: each.tracker.nbytes),
    (GaugeMetricFamily, "lscr_memory_limit_bytes", "The most that it may take.", lambda each: each.memory_limit),
    (GaugeMetricFamily, "lscr_cache_bytes", "The memory that cached sets take.", lambda each: each.cached_bytes),
    (GaugeMetricFamily, "lscr_background_reads", "Reads that run or wait.", lambda each: len(each.tracker.background)),
    (CounterMetricFamily, "lscr_pulls", "Reads of the whole graph.", lambda each: each.tracker.pulls),
    (CounterMetricFamily, "lscr_connections_lost", "Lost connections.", lambda each: each.database.connections_lost),
]
