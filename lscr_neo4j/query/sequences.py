"""A walk as steps in order: `sequence` and `repeat`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.caching import cached_property
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.checks import check_map, shown, whole_number
from lscr_neo4j.query.relationships import Rels, as_rels


@dataclass(frozen=True)
class Repeat:
    """From `least` to `most` times: a hop over any one of some relationships, or a group of steps."""

    body: "Rels | Sequence"
    least: int = 1
    most: int | None = 1

    @property
    def copies(self) -> int:
        """How often a group's steps are written out. With no bound, the last copy is taken again and again."""
        return self.most or max(self.least, 1)

    def describe(self) -> Any:
        if isinstance(self.body, Sequence):
            return {"repeat": self.body.describe(), "least": self.least, "most": self.most}
        names = [each.describe() for each in self.body]
        return names if self.least == self.most == 1 else {"repeat": names, "least": self.least, "most": self.most}

    def __str__(self) -> str:
        if self.least == self.most == 1:
            return str(self.body)
        return f"({self.body}){{{self.least},{'' if self.most is None else self.most}}}"


@dataclass(frozen=True)
class Sequence:
    steps: tuple[Repeat, ...]

    @cached_property
    def choices(self) -> tuple[Rels, ...]:
        """What a hop may be at each step, in order, and inside the groups too."""
        bodies = [step.body for step in self.steps]
        return tuple(rels for body in bodies for rels in (body.choices if isinstance(body, Sequence) else [body]))

    @cached_property
    def rels(self) -> Rels:
        """What any of its steps allows."""
        return Rels(each for rels in self.choices for each in rels)

    @cached_property
    def depth(self) -> int:
        """Of its groups, one inside another."""
        return max(step.body.depth + 1 if isinstance(step.body, Sequence) else 0 for step in self.steps)

    @property
    def needs_a_hop(self) -> bool:
        return any(step.least and (isinstance(step.body, Rels) or step.body.needs_a_hop) for step in self.steps)

    def written_out(self, size: Callable[[Repeat], int]) -> int:
        """The sum of the sizes of its steps, with each group written out."""
        return sum(
            step.copies * step.body.written_out(size) if isinstance(step.body, Sequence) else size(step)
            for step in self.steps
        )

    def with_rels(self, change: Callable[[Rels], Rels]) -> "Sequence":
        def changed(body: Rels | Sequence) -> Rels | Sequence:
            return body.with_rels(change) if isinstance(body, Sequence) else change(body)

        return Sequence(tuple(replace(step, body=changed(step.body)) for step in self.steps))

    def describe(self) -> dict[str, Any]:
        """As `types` takes it."""
        return {"sequence": [step.describe() for step in self.steps]}

    def __str__(self) -> str:
        return ", then ".join(map(str, self.steps))


def repeat(step: Any, least: int = 1, most: int | None = None) -> Repeat:
    """Take one step of a `sequence`, or a group of steps, several times.

    Parameters:
        step: A relationship type, a `rel`, or a list of them, of which each hop takes any one; or a `sequence`.
        least: The fewest times. With 0, the step may be left out.
        most: The most times, or None for no bound.

    Raises:
        QueryError: The step is malformed, or the bounds contradict each other.

    >>> print(repeat(["TRANSFER", "WITHDRAW"], 1, 3))
    ([TRANSFER] or [WITHDRAW]){1,3}
    >>> print(repeat(sequence("PERFORMS", "BENEFITS_TO")))
    ([PERFORMS], then [BENEFITS_TO]){1,}
    """
    return _repeat(step, least, most, 0)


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
    return _sequence({"sequence": steps}, 0)


def as_types(name: str, value: Any) -> Rels | Sequence:
    """The value of `types`: a list of relationships, a sequence, or a sequence's map."""
    return _sequence(value, 0) if _is_sequence(value) or _is_repeat(value) else as_rels(name, value)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Sequence) or (isinstance(value, Mapping) and "sequence" in value)


def _is_repeat(value: Any) -> bool:
    return isinstance(value, Repeat) or (isinstance(value, Mapping) and "repeat" in value)


def _sequence(value: Any, depth: int) -> Sequence:
    """Of a sequence, its map or a lone repeat, that stands inside so many groups."""
    if isinstance(value, Sequence):
        return value
    limits.check_limit(depth, limits.NESTING, "groups inside one another in a sequence")
    steps = [value]
    if _is_sequence(value):
        check_map("A sequence", value, ("sequence",))
        steps = value["sequence"]
    if not isinstance(steps, list | tuple):
        raise QueryError(f"`sequence` is a list of steps, not {shown(steps)}.")
    if not steps:
        raise QueryError("A `sequence` needs at least one step.")
    limits.check_limit(len(steps), limits.SEQUENCE_STEPS, "steps in a sequence")
    made = Sequence(tuple(_step(step, depth) for step in steps))
    limits.check_limit(made.depth, limits.NESTING, "groups inside one another in a sequence")
    limits.check_limit(len(made.choices), limits.SEQUENCE_STEPS, "steps in a sequence")
    steps_in_all, counted = made.written_out(lambda step: 1), made.written_out(lambda step: step.most or step.least)
    limits.check_limit(steps_in_all, limits.STEPS_WRITTEN_OUT, "steps in a sequence once its groups are written out")
    limits.check_limit(counted, limits.COUNTED_HOPS, "hops counted by the steps of a sequence")
    return made


def _step(value: Any, depth: int) -> Repeat:
    if isinstance(value, Repeat):
        return value
    if _is_sequence(value):
        raise QueryError("A `sequence` cannot be a step of another. List its steps there, or `repeat` it.")
    if not _is_repeat(value):
        return Repeat(_one_hop("sequence", value))
    check_map("A repeat", value, ("repeat", "least", "most"))
    least = value.get("least")
    return _repeat(value["repeat"], 1 if least is None else least, value.get("most"), depth)


def _repeat(step: Any, least: Any, most: Any, depth: int) -> Repeat:
    least, is_group = whole_number("repeat's least", least), _is_sequence(step) or _is_repeat(step)
    if most is not None:
        most = whole_number("repeat's most", most, least=1)
        if least > most:
            raise QueryError(
                f"`repeat` cannot take at least {least} {'rounds' if is_group else 'hops'} and at most {most}."
            )
    return Repeat(_sequence(step, depth + 1) if is_group else _one_hop("repeat", step), least, most)


def _one_hop(name: str, value: Any) -> Rels:
    rels = as_rels(name, value)
    if not rels:
        raise QueryError(f"A step of `{name}` is an empty list, which no hop can take.")
    return rels
