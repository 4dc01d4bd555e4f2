"""The reason for a no, as fields and in words."""

from dataclasses import dataclass

_CAUSES = {
    "no_match": "The waypoint pattern matches nothing.",
    "only_endpoints_match": "The waypoint pattern matches only the source or target, which do not count here.",
    "source_reaches_no_waypoint": "The source reaches no waypoint (or not all, in order) over these relationships.",
    "no_waypoint_reaches_target": "No waypoint (or sequence of them) reaches the target over these relationships.",
    "no_shared_waypoint": "The source reaches a waypoint, and a waypoint reaches the target, but no walk does both.",
    "not_connected": "The source does not reach the target over these relationships.",
    "unknown": "No walk from the source to the target meets all of the conditions.",
}
_LIMITS = {"max_hops": "is too long", "ordered_by": "is out of time order", "avoid": "passes an avoided node"}


@dataclass(frozen=True)
class WhyNot:
    cause: str
    limits: tuple[str, ...] = ()  # options whose removal together gives a yes
    hops: int | None = None  # of the shortest walk without those limits
    helpful_types: tuple[str, ...] | None = None  # allowing all of these gives a yes; None if not known

    def __str__(self) -> str:
        if self.limits:
            faults = " or ".join(_LIMITS[limit] for limit in self.limits)
            hops = f"{self.hops} hop{'s' * (self.hops != 1)}"
            text = f"Every walk that would do {faults}: without {' and '.join(self.limits)} there is one of {hops}."
        else:
            text = _CAUSES[self.cause]
        return text + (
            f" Allowing {' and '.join(self.helpful_types)} too would give a yes." if self.helpful_types else ""
        )
