"""The reason for a no, as fields and in words."""

from dataclasses import dataclass
from typing import Any

from lscr_neo4j.query.options import LIMITS
from lscr_neo4j.values.literals import literal

_CAUSES = {
    "no_match": "The waypoint pattern matches nothing.",
    "only_endpoints_match": "The waypoint pattern matches only the source or target, which do not count here.",
    "source_reaches_no_waypoint": "The source reaches no waypoint (or not all, in order) over these relationships.",
    "no_waypoint_reaches_target": "No waypoint (or sequence of them) reaches the target over these relationships.",
    "no_shared_waypoint": "The source reaches a waypoint, and a waypoint reaches the target, but no walk does both.",
    "not_connected": "The source does not reach the target over these relationships.",
    "unknown": "No walk from the source to the target meets all of the conditions.",
}


@dataclass(frozen=True)
class WhyNot:
    """Why a question's answer is no. `str()` says it in words."""

    cause: str
    limits: tuple[str, ...] = ()  # options whose removal together gives a yes
    hops: int | None = None  # of the shortest walk without those limits
    helpful_types: tuple[str, ...] | None = None  # allowing all of these gives a yes; None if not known
    key: str | None = None  # the time property, if one of the limits is that a hop lacks it
    ring: bool = False  # the walk was to leave the source and come back to it
    hops_with_ties: int | None = None  # of the shortest walk, if `allow_ties` alone would give a yes
    hops_both_ways: int | None = None  # the same for direction="both"
    cut_short: bool = False  # the work for a reason ran out, so this is only what had been found by then
    score: Any = None  # with `best`, that of the best walk without those limits. `hops` is then that walk's too
    ceiling: float | None = None  # the value of `most` or `least`, if that is one of the limits

    def __str__(self) -> str:
        sentences = [self._limits_in_words() if self.limits else _CAUSES[self.cause]]
        if self.ring and self.cause == "not_connected":
            sentences = ["Nothing leads back to the source over these relationships."]
        if self.hops_with_ties is not None:
            sentences.append(f"With allow_ties, which lets events share a time, {_walk(self.hops_with_ties)}.")
        if self.hops_both_ways is not None:
            sentences.append(f'With direction="both" {_walk(self.hops_both_ways)}.')
        if self.helpful_types:
            sentences.append(f"Allowing {' and '.join(self.helpful_types)} too would give a yes.")
        if self.cut_short:
            sentences.append("The search for a reason was cut short, so there may be more to say.")
        return " ".join(sentences)

    def _limits_in_words(self) -> str:
        key = repr(self.key) if self.key else "time"
        limits = [LIMITS[name] for name in self.limits]
        faults = " or ".join(limit.fault.format(key=key, ceiling=self.ceiling) for limit in limits)
        eased = {limit.name: (self.ring and limit.eased_for_ring) or limit.eased for limit in limits}
        lifted = [name for name, how in eased.items() if not how]
        changes = [f"without {' and '.join(lifted)}"] if lifted else []
        changes += filter(None, eased.values())
        score = "" if self.score is None else f", and the best score is {literal(self.score)}"
        return f"Every walk that would do {faults}: {' and '.join(changes)} there is one{_length(self.hops)}{score}."


def _walk(hops: int) -> str:
    return f"there is a walk{_length(hops)}"


def _length(hops: int | None) -> str:
    return "" if hops is None else f" of {hops} hop{'' if hops == 1 else 's'}"
