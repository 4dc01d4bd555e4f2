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
_LIMITS = {
    "max_hops": "is too long",
    "min_hops": "is too short",
    "ordered_by": "is out of time order",
    "untimed": "has a hop with no {key}",
    "max_gap": "waits too long between two events",
    "ratio": "has an amount that is missing or out of ratio",
    "avoid": "passes an avoided node",
    "stop_at": "passes through a node where it must stop",
    "simple": "repeats a node or a relationship",
    "where": "has a hop that fails the condition",
    "sequence": "is out of sequence",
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
        return " ".join(sentences)

    def _limits_in_words(self) -> str:
        key = repr(self.key) if self.key else "time"
        faults = " or ".join(_LIMITS[limit].format(key=key) for limit in self.limits)
        eased = {"untimed": "with skip_untimed"}
        if self.ring:  # with none at all, the walk would not leave
            eased["min_hops"] = "with a lower min_hops"
        lifted = [limit for limit in self.limits if limit not in eased]
        changes = [f"without {' and '.join(lifted)}"] if lifted else []
        changes += [eased[limit] for limit in self.limits if limit in eased]
        return f"Every walk that would do {faults}: {' and '.join(changes)} there is one{_length(self.hops)}."


def _walk(hops: int) -> str:
    return f"there is a walk{_length(hops)}"


def _length(hops: int | None) -> str:
    return "" if hops is None else f" of {hops} hop{'' if hops == 1 else 's'}"
