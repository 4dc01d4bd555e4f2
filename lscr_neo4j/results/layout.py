"""Where a picture's nodes and lines go: in columns, from the sources on the left to the targets on the right.

Nodes stand in the even columns. A line has a place of its own in every column that it crosses, and its label
stands at the first of these, so that no label or line covers a node or another label.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

_SWEEPS = 12
_LINE_HEIGHT = 10  # of the room that a line takes where it only passes


@dataclass(eq=False)
class Place:
    column: int
    width: float = 0
    height: float = _LINE_HEIGHT
    below: float = _LINE_HEIGHT / 2  # the part of its height that lies under y
    x: float = 0
    y: float = 0
    joined: list["Place"] = field(default_factory=list, repr=False)


class Connector(NamedTuple):
    start: str
    end: str
    width: float  # of its label
    height: float


class Arrangement(NamedTuple):
    nodes: dict[str, Place]
    routes: list[list[Place]]  # for each line, from its left end to its right, both included
    width: float
    height: float


def ranks(
    nodes: Sequence[str], hops: Sequence[tuple[str, str]], sources: Collection[str], targets: Collection[str]
) -> dict[str, int]:
    """Number the nodes so that as many `hops` as can go from a lower number to a higher one."""
    out = _distances([node for node in nodes if node in sources], hops)
    back = _distances([node for node in nodes if node in targets], [(end, start) for start, end in hops])

    def progress(node: str) -> tuple[int, int, int]:
        side = -1 if node in sources else 1 if node in targets else 0
        return side, out.get(node, 0) - back.get(node, 0), out.get(node, 0)

    # Hops that make progress form no cycle. Each other one-way hop is added to them unless it would close one.
    before: dict[str, list[str]] = {node: [] for node in nodes}
    others, known = [], set(hops)
    for start, end in hops:
        if progress(start) < progress(end):
            before[end].append(start)
        elif (end, start) not in known and progress(start)[0] == progress(end)[0] == 0:
            others.append((start, end))
    for start, end in others:
        if end not in _distances([start], [(node, other) for node in before for other in before[node]]):
            before[end].append(start)
    rank: dict[str, int] = {}
    for node in TopologicalSorter(before).static_order():
        rank[node] = 0 if node in sources else 1 + max((rank[other] for other in before[node]), default=0)
    last = 1 + max((rank[node] for node in nodes if progress(node)[0] < 1), default=0)
    return {node: last if progress(node)[0] == 1 else rank[node] for node in nodes}


def lay_out(rank: dict[str, int], sizes: Mapping[str, tuple[float, float]], lines: Sequence[Connector]) -> Arrangement:
    nodes = {node: Place(2 * rank[node], width, height, height / 2) for node, (width, height) in sizes.items()}
    routes = [_route(nodes[line.start], nodes[line.end], line) for line in lines]
    places = [*nodes.values(), *(place for route in routes for place in route[1:-1])]
    columns: list[list[Place]] = [[] for _ in range(1 + max(place.column for place in places))]
    for place in places:
        columns[place.column].append(place)
    _order(columns)
    _straighten(columns)
    top = min(place.y + place.below - place.height for place in places)
    for place in places:
        place.y -= top
    return Arrangement(nodes, routes, _spread(columns), max(place.y + place.below for place in places))


def _distances(starts: Iterable[str], hops: Sequence[tuple[str, str]]) -> dict[str, int]:
    following = defaultdict(list)
    for start, end in hops:
        following[start].append(end)
    distances = dict.fromkeys(starts, 0)
    waiting = deque(distances)
    while waiting:
        node = waiting.popleft()
        for other in following[node]:
            if other not in distances:
                distances[other] = distances[node] + 1
                waiting.append(other)
    return distances


def _route(start: Place, end: Place, line: Connector) -> list[Place]:
    left, right = (start, end) if start.column <= end.column else (end, start)
    label = Place(left.column + 1, line.width, line.height)
    route = [left, label, *map(Place, range(left.column + 2, right.column)), right]
    for one, other in pairwise(route):
        one.joined.append(other)
        other.joined.append(one)
    return route


def _order(columns: list[list[Place]]) -> None:
    """Sort each column by where its neighbours are, back and forth, which undoes most crossings."""
    for column in columns:
        _stack(column, [0] * len(column))
    for sweep in range(_SWEEPS):
        side = -1 if sweep % 2 == 0 else 1
        for column in columns if side < 0 else reversed(columns):
            wanted = {place: _mean_of_neighbours(place, side) for place in column}
            column.sort(key=wanted.__getitem__)
            _stack(column, [wanted[place] for place in column])


def _straighten(columns: list[list[Place]]) -> None:
    for _ in range(4 * _SWEEPS):
        for column in columns:
            _stack(column, list(map(_level, column)))


def _level(place: Place) -> float:
    """A line keeps level with the end that has fewer lines, so that it bends once and its label is beside that end."""
    others = place.joined or [place]
    return fmean([other.y for other in others], [1 / max(len(other.joined), 1) ** 2 for other in others])


def _mean_of_neighbours(place: Place, side: int) -> float:
    return fmean([other.y for other in place.joined if other.column == place.column + side] or [place.y])


def _stack(column: list[Place], wanted: Sequence[float]) -> None:
    """Put each place as near to where it is wanted as it can be, in this order and with no overlap."""
    bottoms = accumulate(place.height for place in column)
    offsets = [bottom - place.below for place, bottom in zip(column, bottoms, strict=True)]
    blocks: list[list[float]] = []  # places that touch, by the shift that each would like
    for y, offset in zip(wanted, offsets, strict=True):
        blocks.append([y - offset])
        while len(blocks) > 1 and fmean(blocks[-2]) > fmean(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    shifts = [shift for block in blocks for shift in [fmean(block)] * len(block)]
    for place, offset, shift in zip(column, offsets, shifts, strict=True):
        place.y = offset + shift


def _spread(columns: list[list[Place]]) -> float:
    """Give each column its x, with more room before it where lines climb far. Return the whole width."""
    right = 0.0
    for column in filter(None, columns):
        climbs = [abs(place.y - other.y) for place in column for other in place.joined if other.column < place.column]
        gap = min(20 + max(climbs) / 4, 150) if climbs else 0
        width = max(place.width for place in column)
        for place in column:
            place.x = right + gap + width / 2
            place.width = place.width if place.column % 2 == 0 and place.width else width
        right += gap + width
    return right
