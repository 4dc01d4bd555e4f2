"""The sections of a run, in the order in which they are measured on a graph."""

from collections.abc import Callable
from typing import NamedTuple

from benchmarks import batches, constraints, questions, weights, whole_sets
from benchmarks.bench import Bench
from benchmarks.datasets import (
    ACCESS,
    AIR_ROUTES,
    FREEBASE,
    LARGE,
    LARGE_25,
    LARGE_LUBM,
    PARALLEL,
    PAYMENTS,
    SMALL,
    TYPED,
    WEIGHTED,
    Dataset,
)
from benchmarks.measuring import Rows
from benchmarks.payments import cold, easy, hosted, listing, moments, objectives, routes, substructures, trails


class Section(NamedTuple):
    measure: Callable[[Bench], Rows]
    graphs: tuple[Dataset, ...]  # in a full run
    possible: tuple[Dataset, ...] = PAYMENTS


SECTIONS = {
    "trails": Section(trails.measure, (LARGE, LARGE_25, SMALL)),
    "options": Section(trails.measure_options, (LARGE, LARGE_25)),
    "routes": Section(routes.measure, (LARGE, LARGE_25)),
    "objectives": Section(objectives.measure, (WEIGHTED,), (WEIGHTED,)),
    "dijkstra": Section(weights.measure_dijkstra, (WEIGHTED, AIR_ROUTES), (WEIGHTED, AIR_ROUTES)),
    "distinct": Section(weights.measure_distinct, (PARALLEL,), (PARALLEL,)),
    "access": Section(whole_sets.measure_access, (ACCESS,), (ACCESS,)),
    "counts": Section(whole_sets.measure_counts, (FREEBASE,), (FREEBASE,)),
    "easy": Section(easy.measure, (LARGE,)),
    "types": Section(questions.measure, TYPED, TYPED),
    "batches": Section(batches.measure, (LARGE, *TYPED), (*PAYMENTS, *TYPED)),
    "reachable": Section(listing.measure, (LARGE,)),
    "worker": Section(easy.measure_worker, (LARGE,)),
    "first": Section(cold.measure_first, (LARGE,)),
    "warming": Section(cold.measure_warming, (LARGE,)),
    # These write, and the last takes gigabytes, so no other comes after them.
    "paper": Section(questions.measure_papers, TYPED, TYPED),
    "constraints": Section(constraints.measure, (LARGE_LUBM,), (LARGE_LUBM,)),
    "writes": Section(trails.measure_writes, (LARGE,)),
    "distant": Section(hosted.measure_distant, (LARGE,)),
    "no-plugin": Section(hosted.measure_near, (LARGE,)),
    "substructures": Section(substructures.measure, (LARGE, SMALL)),
    "reasons": Section(substructures.measure_reasons, (LARGE,)),
    "moments": Section(moments.measure, (LARGE,)),
    "raphtory": Section(trails.measure_raphtory, (LARGE,)),
}
