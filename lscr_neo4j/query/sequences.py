"""A walk as steps in order: `sequence` and `repeat`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import check_map, shown, whole_number
from lscr_neo4j.query.relationships import Rels, as_rels


@dataclass(frozen=True)
class Repeat:
    """From `least` to `most` hops, each over any one of `rels`."""

    rels: Rels
    least: int = 1
    most: int | None = 1

    def describe(self) -> Any:
        names = [each.describe() for each in self.rels]
        return names if self.least == self.most == 1 else {"repeat": names, "least": self.least, "most": self.most}

    def __str__(self) -> str:
        if self.least == self.most == 1:
            return str(self.rels)
        return f"({self.rels}){{{self.least},{'' if self.most is None else self.most}}}"


@dataclass(frozen=True)
class Sequence:
    steps: tuple[Repeat, ...]

    @cached_property
    def rels(self) -> Rels:
        """What any of its steps allows."""
        return Rels(each for step in self.steps for each in step.rels)

    def describe(self) -> dict[str, Any]:
        """As `types` takes it."""
        return {"sequence": [step.describe() for step in self.steps]}

    def __str__(self) -> str:
        return ", then ".join(map(str, self.steps))


def repeat(step: Any, least: int = 1, most: int | None = None) -> Repeat:
    """Take one step of a `sequence` several times.

    Parameters:
        step: A relationship type, a `rel`, or a list of them, of which each hop takes any one.
        least: The fewest hops. With 0, the step may be left out.
        most: The most hops, or None for no bound.

    Raises:
        QueryError: The step is not one hop, or the bounds contradict each other.

    >>> print(repeat(["TRANSFER", "WITHDRAW"], 1, 3))
    ([TRANSFER] or [WITHDRAW]){1,3}
    """
    if _is_sequence(step) or _is_repeat(step):
        raise QueryError("`repeat` takes a step of one hop: a name, a rel or a list of them, not a sequence or repeat.")
    least = whole_number("repeat's least", least)
    if most is not None:
        most = whole_number("repeat's most", most, least=1)
        if least > most:
            raise QueryError(f"`repeat` cannot take at least {least} hops and at most {most}.")
    return Repeat(_one_hop("repeat", step), least, most)


def sequence(*steps: Any) -> Sequence:
    """Make a value for `types` that says what the whole walk is: these steps, in this order.

    Parameters:
        steps: Each is one hop, given as a relationship type, a `rel` or a list of them (any one), or is a `repeat`.

    Raises:
        QueryError: There is no step, or one is malformed.
        LimitError: There are too many steps, or they count too many hops.

    >>> print(sequence("OWNS", repeat("TRANSFER", 1, 3)))
    [OWNS], then ([TRANSFER]){1,3}
    """
    if not steps:
        raise QueryError("A `sequence` needs at least one step.")
    limits.check_limit(len(steps), limits.SEQUENCE_STEPS, "steps in a sequence")
    checked = tuple(map(_step, steps))
    counted = sum(step.most or step.least for step in checked)
    limits.check_limit(counted, limits.COUNTED_HOPS, "hops counted by the steps of a sequence")
    return Sequence(checked)


def as_types(name: str, value: Any) -> Rels | Sequence:
    """The value of `types`: a list of relationships, a sequence, or a sequence's map."""
    if isinstance(value, Sequence):
        return value
    if _is_repeat(value):
        return sequence(value)
    if not _is_sequence(value):
        return as_rels(name, value)
    check_map("A sequence", value, ("sequence",))
    if not isinstance(value["sequence"], list | tuple):
        raise QueryError(f"`sequence` is a list of steps, not {shown(value['sequence'])}.")
    return sequence(*value["sequence"])


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Sequence) or (isinstance(value, Mapping) and "sequence" in value)


def _is_repeat(value: Any) -> bool:
    return isinstance(value, Repeat) or (isinstance(value, Mapping) and "repeat" in value)


def _step(value: Any) -> Repeat:
    if isinstance(value, Repeat):
        return value
    if _is_sequence(value):
        raise QueryError("A `sequence` cannot be a step of another. List its steps there.")
    if not _is_repeat(value):
        return Repeat(_one_hop("sequence", value))
    check_map("A repeat", value, ("repeat", "least", "most"))
    least = value.get("least")
    return repeat(value["repeat"], 1 if least is None else least, value.get("most"))


def _one_hop(name: str, value: Any) -> Rels:
    rels = as_rels(name, value)
    if not rels:
        raise QueryError(f"A step of `{name}` is an empty list, which no hop can take.")
    return rels
