"""What `kg.index` reports."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class IndexStatus:
    state: str  # "none", "building" (or cut short), "ready" or "stale"
    landmarks: int | None = None
    seed: int | None = None
    max_label_sets: int | None = None
    covered_nodes: int | None = None
    bounded_regions: int | None = None
    entries: int | None = None
    bytes: int | None = None
    compute_seconds: float | None = None
    built_at: datetime | None = None
