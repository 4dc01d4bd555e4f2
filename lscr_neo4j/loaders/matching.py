"""Which rows are relationships that are known already, among those of one type between two nodes.

A row is a known relationship if the two agree on every property that both have, and one has all that the other has.
Equal rows of one table are parallel relationships, so each known relationship serves at most one row.
"""

import re
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from functools import partial

from lscr_neo4j.loaders.cells.numbers import read_number
from lscr_neo4j.loaders.cells.times import read_moment
from lscr_neo4j.loaders.cells.values import MOMENTS, NUMBERS, PropertyMap, Value, comparable, same
from lscr_neo4j.loaders.tables import unwrapped

Facts = dict[str, Hashable]


def differences(old: PropertyMap, new: PropertyMap) -> PropertyMap:
    """The values of `new` that would change `old`."""
    return {name: value for name, value in new.items() if name not in old or not _is_kept(old[name], value)}


def match(rows: Sequence[PropertyMap], known: Sequence[PropertyMap]) -> dict[int, int]:
    """For as many rows as can be, the place in `known` of the relationship that each is."""
    pairs: dict[int, int] = {}
    for facts in (_facts, _loose_facts, partial(_loose_facts, to_microseconds=True)):
        taken = set(pairs.values())
        if len(pairs) in (len(rows), len(known)):
            break
        free_rows = {at: row for at, row in enumerate(rows) if at not in pairs}
        free_known = {at: each for at, each in enumerate(known) if at not in taken}
        pairs |= _match_facts(*facts(free_rows, free_known))
    return pairs


def _is_kept(old: Value, new: Value) -> bool:
    is_alike = old.kind == new.kind or {old.kind, new.kind} == set(NUMBERS) or old.content == []
    return is_alike and same(old, new)


def _facts(rows: dict[int, PropertyMap], known: dict[int, PropertyMap]) -> tuple[dict[int, Facts], dict[int, Facts]]:
    ours, theirs = (
        {at: {name: comparable(value) for name, value in each.items()} for at, each in sets.items()}
        for sets in (rows, known)
    )
    return ours, theirs


def _loose_facts(
    rows: dict[int, PropertyMap], known: dict[int, PropertyMap], *, to_microseconds: bool = False
) -> tuple[dict[int, Facts], dict[int, Facts]]:
    """Allow for a property that was stored as another kind, and for what release 0.1.0 lost as it read a cell."""
    kinds = defaultdict(set)
    for each in (*rows.values(), *known.values()):
        for name, value in each.items():
            kinds[name].add(value.kind)

    def loose(name: str, value: Value, is_row: bool) -> Hashable:
        if value.kind == "text":
            text = re.sub('" +', '"', unwrapped(value.content)) if '"' in value.content else value.content
            value = _meaning(text) if len(kinds[name]) > 1 else Value("text", text)
        if is_row and to_microseconds and value.kind in MOMENTS:
            value = Value(value.kind, re.sub(r"(\.\d{6})\d+", r"\1", value.content))
        return comparable(value)

    ours, theirs = (
        {at: {name: loose(name, value, sets is rows) for name, value in each.items()} for at, each in sets.items()}
        for sets in (rows, known)
    )
    return ours, theirs


def _meaning(text: str) -> Value:
    if re.fullmatch(r"[0-9]+[eE][0-9]+", text):
        return Value("float", float(text))
    value = read_number(".", text) or read_number(",", text) or read_moment("dmy", True, {}, text)
    value = value or read_moment("mdy", True, {}, text)
    if text.lower() in ("true", "false"):
        return Value("boolean", text.lower() == "true")
    return value if value and value.content is not None else Value("text", text)


def _match_facts(rows: dict[int, Facts], known: dict[int, Facts]) -> dict[int, int]:
    equal = defaultdict(list)
    for at, facts in reversed(known.items()):
        equal[frozenset(facts.items())].append(at)
    pairs = {}
    for at, facts in rows.items():
        if candidates := equal.get(frozenset(facts.items())):
            pairs[at] = candidates.pop()
    for is_wider in (False, True):
        taken = set(pairs.values())
        ours = {at: facts for at, facts in rows.items() if at not in pairs}
        theirs = {at: facts for at, facts in known.items() if at not in taken}
        if ours and theirs:
            pairs |= (
                {at: other for other, at in _contained(theirs, ours).items()} if is_wider else _contained(ours, theirs)
            )
    return pairs


def _contained(small: dict[int, Facts], large: dict[int, Facts]) -> dict[int, int]:
    """A largest matching of each of `small` to one of `large` that has all its facts, by augmenting paths."""
    wants = {at: frozenset(facts.items()) for at, facts in small.items()}
    serving: dict[frozenset[tuple[str, Hashable]], list[int]] = {want: [] for want in wants.values()}
    for names in {frozenset(facts) for facts in small.values()}:
        for at, facts in large.items():
            if names <= facts.keys() and (part := frozenset((name, facts[name]) for name in names)) in serving:
                serving[part].append(at)
    untried = {want: deque(places) for want, places in serving.items()}
    holder: dict[int, int] = {}
    held: dict[int, int] = {}
    hopeless = set()
    for first in small:
        reached_by, waiting, seen, free = {first: first}, deque([first]), {wants[first]}, None
        while waiting and free is None and wants[first] not in hopeless:
            at = waiting.popleft()
            candidates = untried[wants[at]]
            while candidates and free is None:
                free = None if candidates[0] in holder else candidates[0]
                candidates.popleft()
            for other in (holder[place] for place in serving[wants[at]]) if free is None else ():
                if wants[other] not in seen and wants[other] not in hopeless:
                    seen.add(wants[other])
                    reached_by[other] = at
                    waiting.append(other)
        if free is None:
            hopeless |= seen
        while free is not None:  # each on the path takes the place of the next
            given_up = held.get(at)
            holder[free], held[at] = at, free
            free, at = given_up, reached_by[at]
    return held
