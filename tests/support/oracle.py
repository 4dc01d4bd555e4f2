"""Brute-force oracles, written from the table of meanings and sharing no code with the package.

`is_valid` says whether a given walk obeys a case, and `walks` lists all that do. Where there may be no end to them,
`States` follows every state that a walk can be in. The tests hold the two to each other.
"""

import re
from collections import deque
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from string import ascii_lowercase
from typing import NamedTuple

TYPES = ("A", "B", "C")


class Edge(NamedTuple):
    id: int
    start: int
    end: int
    type: str
    at: int | None = None
    amount: int | None = 0
    until: int | None = None
    position: int | None = 0
    weight: int | float | None = None


class Hops(NamedTuple):
    """A waypoint that is a relationship."""

    allowed: tuple


class Stage(NamedTuple):
    allowed: tuple
    least: int
    most: int | None


class Group(NamedTuple):
    steps: tuple  # of Stage and Group
    least: int
    most: int | None


class Best(NamedTuple):
    objective: str
    by_type: tuple | None = None  # of (type, a number or "weight"). None: `weight` for all
    default: int | float | None = None
    ceiling: int | float | None = None


class Event(NamedTuple):
    """What a node has of an edge's times and amount."""

    node: int
    at: int | None
    amount: int | None
    until: int | None = None
    position: int | None = 0


@dataclass(frozen=True)
class Case:
    nodes: tuple
    edges: tuple
    sources: frozenset
    targets: frozenset
    allowed: tuple  # of (type or None for any, direction, least amount or None); not used if there is a sequence
    via: tuple = ()  # of sets of nodes, and Hops
    via_endpoints: bool = True
    avoid: frozenset = field(default_factory=frozenset)
    max_hops: int | None = None
    timed: bool = False
    allow_ties: bool = False
    sequence: tuple = ()  # of Stage, and Group, which only `is_valid` and `walks` follow
    excluded: tuple = ()  # as `allowed`
    window: tuple | None = None  # every hop has first <= at <= last
    stop_at: frozenset = field(default_factory=frozenset)
    min_hops: int = 0
    simple: bool = False
    node_events: tuple = ()  # of Event
    on_nodes: bool = False  # this and the rest count only if timed
    falling: bool = False
    skip_untimed: bool = False
    max_gap: int | None = None
    has_amount: bool = False
    ratio: tuple | None = None  # only with has_amount
    has_end: bool = False
    min_gap: int | None = None
    has_two_keys: bool = False
    best: Best | None = None  # for `scoring`. Nothing here heeds it

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def stages(self):
        return tuple(_stages_in(self.sequence)) or (Stage(self.allowed, 0, None),)

    def waypoint_sets(self):
        ends = set() if self.via_endpoints else self.sources | self.targets
        return [each if isinstance(each, Hops) else set(each) - ends for each in self.via]

    @cached_property
    def hops_from(self):
        """For each node its hops, as (edge, to, the stages that allow it)."""
        hops = {}
        for edge in self.edges:
            if self.window and (edge.at is None or not self.window[0] <= edge.at <= self.window[1]):
                continue
            for here, there in {(edge.start, edge.end), (edge.end, edge.start)}:
                ways = _ways(edge, here) - {way for way in ("out", "in") if _matches(self.excluded, edge, {way})}
                stages = {at for at, stage in enumerate(self.stages) if _matches(stage.allowed, edge, ways)}
                if stages:
                    hops.setdefault(here, []).append((edge, there, stages))
        return hops

    @cached_property
    def _events(self):
        return {event.node: event for event in self.node_events}

    def span_of(self, event):
        """When it starts and ends, or None if it has no time."""
        if event is None or event.at is None or (self.has_two_keys and event.position is None):
            return None
        start = (event.at, event.position) if self.has_two_keys else event.at
        return start, event.until if self.has_end and event.until is not None else start

    def events_along(self, nodes, edges):
        return [self._events.get(node) for node in nodes] if self.on_nodes else edges

    def after(self, last, edge, node):
        """The last event, as (start, amount, end) or (), after a hop to a node. None if the timeline forbids the hop."""
        event = self._events.get(node) if self.on_nodes else edge
        if not self.timed or event is None:
            return last
        span = self.span_of(event)
        if span is None:
            return last if self.on_nodes or self.skip_untimed else None
        if (self.has_amount and event.amount is None) or span[1] < span[0]:
            return None
        this = (span[0], event.amount if self.ratio else None, span[1])
        if not last:
            return this
        earlier, later = (this, last) if self.falling else (last, this)
        if later[0] < earlier[2] or (later[0] == earlier[2] and not self.allow_ties):
            return None
        if self.max_gap is not None and later[0] - earlier[2] > self.max_gap:
            return None
        if self.min_gap is not None and later[0] - earlier[2] < self.min_gap:
            return None
        low, high = self.ratio or (None, None)
        if (low is not None and later[1] < low * earlier[1]) or (high is not None and later[1] > high * earlier[1]):
            return None
        return this


def _stages_in(steps):
    for step in steps:
        yield from _stages_in(step.steps) if isinstance(step, Group) else [step]


def _pattern(steps, letters):
    """A regular expression over hops, each spelled as the letters of the stages that allow it."""
    bodies = (
        _pattern(step.steps, letters) if isinstance(step, Group) else rf"<\w*{next(letters)}\w*>" for step in steps
    )
    return "".join(f"(?:{body}){{{step.least},{step.most or ''}}}" for step, body in zip(steps, bodies, strict=True))


def _ways(edge, here):
    return {way for way, node in (("out", edge.start), ("in", edge.end)) if node == here}


def _matches(rules, edge, ways):
    return any(
        name in (edge.type, None)
        and (direction in ways or (direction == "both" and ways))
        and (least is None or (edge.amount is not None and edge.amount >= least))
        for name, direction, least in rules
    )


def serving(case, nodes, edges):
    """For each waypoint, the places at which it can be served: 2n for node n, and 2n + 1 for hop n."""
    places = [
        [2 * at + 1 for at, edge in enumerate(edges) if _matches(each.allowed, edge, _ways(edge, nodes[at]))]
        if isinstance(each, Hops)
        else [2 * at for at, node in enumerate(nodes) if node in each]
        for each in case.waypoint_sets()
    ]
    for at in range(1, len(places)):
        places[at] = [place for place in places[at] if any(before <= place for before in places[at - 1])]
    for at in reversed(range(len(places) - 1)):
        places[at] = [place for place in places[at] if any(place <= after for after in places[at + 1])]
    return places


def is_valid(case, nodes, edges):
    if nodes[0] not in case.sources or nodes[-1] not in case.targets or set(nodes) & case.avoid:
        return False
    if len(edges) < case.min_hops or (case.max_hops is not None and len(edges) > case.max_hops):
        return False
    if set(nodes[1:-1]) & case.stop_at or (case.simple and not _is_simple(nodes, edges)):
        return False
    last, spelled = case.after((), None, nodes[0]), ""
    for (here, there), edge in zip(pairwise(nodes), edges, strict=True):
        stages = [stages for each, to, stages in case.hops_from.get(here, ()) if (each, to) == (edge, there)]
        if not stages or last is None:
            return False
        last = case.after(last, edge, there)
        spelled += "<" + "".join(chr(97 + stage) for stage in sorted(stages[0])) + ">"
    pattern = _pattern(case.sequence or case.stages, iter(ascii_lowercase))
    return last is not None and bool(re.fullmatch(pattern, spelled)) and all(serving(case, nodes, edges))


def _is_simple(nodes, edges):
    return len(set(edges)) == len(edges) and all(len(set(part)) == len(part) for part in (nodes[1:], nodes[:-1]))


def walks(case, most_hops=None):
    """Every valid walk of up to so many hops, as (nodes, edges), fewest hops first."""
    most_hops = min(each for each in (most_hops, case.max_hops, 10**9) if each is not None)
    assert case.simple or most_hops < 10**9
    waiting = deque(((node,), (), case.after((), None, node)) for node in sorted(case.sources))
    while waiting:
        nodes, edges, last = waiting.popleft()
        if last is None or (case.simple and not _is_simple(nodes, edges)):
            continue
        if is_valid(case, nodes, edges):
            yield nodes, edges
        for edge, to, _ in case.hops_from.get(nodes[-1], ()) if len(edges) < most_hops else ():
            waiting.append(((*nodes, to), (*edges, edge), case.after(last, edge, to)))


class States:
    """Every state of a walk, `simple` aside, and every move between two. Serving a waypoint is optional."""

    def __init__(self, case):
        self.case, self.sets, self.moves = case, case.waypoint_sets(), []
        starts = [(node, 0, 0, 0, case.after((), None, node), 0) for node in case.sources - case.avoid]
        self.hops_to = _distances([start for start in starts if start[4] is not None], self._moves_from)
        most = 10**9 if case.max_hops is None else case.max_hops
        self.complete = {state: hops for state, hops in self.hops_to.items() if self._is_complete(state, hops, most)}

    def _is_complete(self, state, hops, most):
        _, served, stage, _, _, counted = state
        is_done = served == len(self.sets) and stage == len(self.case.stages)
        return is_done and counted >= self.case.min_hops and hops <= most

    def _moves_from(self, state):
        """As (hops, next state). Each is also noted, with its edge and the nodes that it makes serve."""
        case, sets, moves = self.case, self.sets, []
        node, served, stage, count, last, counted = state
        if served < len(sets) and not isinstance(sets[served], Hops) and node in sets[served]:
            moves.append(((node, served + 1, stage, count, last, counted), None, {node}))
        _, least, most = case.stages[stage] if stage < len(case.stages) else ((), 1, 0)
        if count >= least:
            moves.append(((node, served, stage + 1, 0, last, counted), None, set()))
        if (most is None or count < most) and not (counted and node in case.stop_at):
            count = min(count + 1, least) if most is None else count + 1
            for edge, to, stages in case.hops_from.get(node, ()):
                event = case.after(last, edge, to)
                if stage not in stages or to in case.avoid or event is None:
                    continue
                for now in range(served, len(sets) + 1):
                    following = (to, now, stage, count, event, min(counted + 1, max(case.min_hops, 1)))
                    moves.append((following, edge, {node, to} if now > served else set()))
                    if now == len(sets) or not isinstance(sets[now], Hops):
                        break
                    if not _matches(sets[now].allowed, edge, _ways(edge, node)):
                        break
        self.moves += [(state, *move) for move in moves]
        return [(int(edge is not None), following) for following, edge, _ in moves]

    def on_walks(self):
        """The nodes, the edges' ids and the serving nodes of the moves on some valid walk."""
        before = {}
        for state, following, edge, _ in self.moves:
            before.setdefault(following, []).append((int(edge is not None), state))
        ends = [state for state in self.complete if state[0] in self.case.targets]
        hops_from = _distances(ends, lambda state: before.get(state, ()))
        nodes, edges, servers = set(), set(), set()
        for state, following, edge, served in self.moves:
            hops = self.hops_to[state] + (edge is not None) + hops_from.get(following, 10**9)
            if hops <= (10**8 if self.case.max_hops is None else self.case.max_hops):
                nodes |= {state[0], following[0]}
                edges |= {edge.id} if edge else set()
                servers |= served
        return nodes, edges, servers


def _distances(starts, moves_from):
    found, waiting = {}, deque((0, start) for start in starts)
    while waiting:
        hops, state = waiting.popleft()
        if state not in found:
            found[state] = hops
            for cost, following in moves_from(state):
                (waiting.append if cost else waiting.appendleft)((hops + cost, following))
    return found


def fewest_hops(case):
    if case.simple:
        return next((len(edges) for _, edges in walks(case)), None)
    return min((hops for state, hops in States(case).complete.items() if state[0] in case.targets), default=None)


def hops_to_each(case):
    hops = {node: fewest_hops(case.but(targets=frozenset([node]))) for node in case.nodes}
    return {node: each for node, each in hops.items() if each is not None}


def reachable(case):
    return set(hops_to_each(case))


def on_listed_walks(case):
    nodes, edges, servers = set(), set(), set()
    for walk in walks(case):
        nodes.update(walk[0])
        edges.update(edge.id for edge in walk[1])
        servers.update(
            walk[0][at] for each in serving(case, *walk) for place in each for at in (place // 2, (place + 1) // 2)
        )
    return nodes, edges, servers


def on_walks(case):
    """The nodes and the edges' ids on some valid walk, and the nodes that serve: of a hop, both ends."""
    return on_listed_walks(case) if case.simple else States(case).on_walks()


def waypoints(case):
    nodes, _, servers = on_walks(case)
    return servers if case.via else nodes if case.via_endpoints else nodes - case.sources - case.targets


def choke_points(case):
    """The nodes and the edges' ids without which a yes is a no."""
    nodes, edges, _ = on_walks(case)
    return (
        {
            node
            for node in nodes - case.sources - case.targets
            if fewest_hops(case.but(avoid=case.avoid | {node})) is None
        },
        {one for one in edges if fewest_hops(case.but(edges=tuple(e for e in case.edges if e.id != one))) is None},
    )


def check_witness(case, nodes, edge_ids):
    assert len(nodes) == len(edge_ids) + 1
    by_id = {(edge.id, here, to): edge for here in set(nodes) for edge, to, _ in case.hops_from.get(here, ())}
    edges = [by_id.get((edge_id, *ends)) for edge_id, ends in zip(edge_ids, pairwise(nodes), strict=True)]
    assert None not in edges and is_valid(case, nodes, edges), (nodes, edge_ids, case)


def random_edges(random, nodes, count, types=TYPES, first_id=0):
    return tuple(
        Edge(
            first_id + number,
            random.choice(nodes),
            random.choice(nodes),
            random.choice(types),
            None if random.random() < 0.08 else random.randrange(8),
            random.randrange(4),
        )
        for number in range(count)
    )


def random_question(random, nodes, edges, *, paper=False, types=TYPES):
    """With `paper`, only the options that the paper's algorithms take."""

    def some(most):
        return frozenset(random.sample(nodes, min(len(nodes), random.randint(1, most))))

    def chance(probability):
        return not paper and random.random() < probability

    usual = random.choice(["out", "out", "in", "both"])
    allowed = tuple(
        (
            name,
            random.choice([usual] * 6 + ["out", "in", "both"]),
            random.randrange(3) if chance(0.2) else None,
        )
        for name in (*types, *([random.choice(types)] if chance(0.2) else []))
        if random.random() < 0.8
    )
    layers = random.choice([0, 1, 1, 1, 1] + ([] if paper else [2, 3]))
    return Case(
        tuple(nodes),
        tuple(edges),
        some(3 if chance(0.25) else 1),
        some(3 if chance(0.25) else 1),
        allowed,
        via=tuple(some(4) if random.random() < 0.95 else frozenset() for _ in range(layers)),
        via_endpoints=random.random() < 0.7,
        avoid=some(2) if chance(0.25) else frozenset(),
        max_hops=random.randrange(7) if chance(0.3) else None,
        timed=chance(0.35),
        allow_ties=chance(0.5),
    )


def random_node_events(random, nodes):
    return tuple(
        Event(node, random.randrange(8), None if random.random() < 0.08 else random.randrange(4))
        for node in nodes
        if random.random() < 0.5
    )


def with_trail_options(random, case, node_events=None, types=TYPES):
    """The case with any mix of the options that `random_question` leaves out."""

    def chance(probability):
        return random.random() < probability

    def rules(share):
        chosen = [name for name in types if chance(share)] or [random.choice(types)]
        directions = ["out", "out", "in", "both", "both"]
        return tuple((name, random.choice(directions), random.randrange(3) if chance(0.2) else None) for name in chosen)

    def stage():
        least, most = random.choice([(1, 1), (1, 1), (0, 1), (0, None), (1, None), (2, None), (1, 3), (0, 2), (2, 3)])
        return Stage(rules(0.8), least, most)

    timed = chance(0.55)
    has_amount = timed and chance(0.45)
    min_hops = random.randint(1, 4) if chance(0.25) else 0
    ratios = [(0.5, 1), (1, None), (None, 1), (0.5, 2), (1, 1), (0, 1.5)]
    return case.but(
        via=tuple(Hops(rules(0.4)) if chance(0.25) else each for each in case.via),
        sequence=tuple(stage() for _ in range(random.randint(1, 3))) if chance(0.3) else (),
        excluded=rules(0.1) if chance(0.1) else (),
        window=(random.randrange(3), random.randrange(4, 8)) if chance(0.15) else None,
        stop_at=frozenset(random.sample(case.nodes, min(len(case.nodes), 2))) if chance(0.2) else frozenset(),
        min_hops=min_hops,
        max_hops=None if case.max_hops is None else max(case.max_hops, min_hops),
        simple=chance(0.25),
        timed=timed,
        node_events=random_node_events(random, case.nodes) if node_events is None else node_events,
        on_nodes=timed and chance(0.3),
        falling=timed and chance(0.3),
        skip_untimed=timed and chance(0.35),
        max_gap=random.randrange(5) if timed and chance(0.4) else None,
        has_amount=has_amount,
        ratio=random.choice(ratios) if has_amount and chance(0.85) else None,
    )


def random_case(random, *, paper=False, most_nodes=10, types=TYPES):
    count = random.randint(1, most_nodes)
    nodes = random.sample(range(3 * count), count)  # ids with gaps
    first_id = random.choice([0, 0, 2**60])
    edges = random_edges(random, nodes, random.randint(0, 4 * count), types, first_id)
    return random_question(random, nodes, edges, paper=paper, types=types)


def random_trail_case(random, *, most_nodes=7, edges_for_each=4):
    count = random.randint(1, most_nodes)
    nodes = random.sample(range(3 * count), count)
    edges = random_edges(random, nodes, random.randint(count, edges_for_each * count), TYPES, random.choice([0, 2**60]))
    edges = tuple(edge._replace(amount=None) if random.random() < 0.05 else edge for edge in edges)
    return with_trail_options(random, random_question(random, nodes, edges))
