"""Asking about the fixture `chain`."""

ENDS = "N:id=1", "N:id=3"
MIDDLE = "MATCH (m:N {id: 2}) "


def twice(kg, *ends, **options):
    """The second answer comes from what the first one cached, and must say the same."""
    first, second = (kg.reach(*ends or ENDS, **options) for _ in range(2))
    assert (first.reachable, first.warnings) == (second.reachable, second.warnings)
    return second


def warned(answer, *words):
    return any(all(word in warning for word in words) for warning in answer.warnings)
