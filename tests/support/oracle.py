"""A brute-force oracle, written from the table of meanings and sharing no code with the package."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

TYPES = ("A", "B", "C")


class Edge(NamedTuple):
    id: int
    start: int
    end: int
    type: str
    at: int | None = None
    amount: int = 0


@dataclass(frozen=True)
class Case:
    nodes: tuple
    edges: tuple
    sources: frozenset
    targets: frozenset
    allowed: tuple  # of (type, direction, least amount or None)
    via: tuple = ()
    via_endpoints: bool = True
    avoid: frozenset = field(default_factory=frozenset)
    max_hops: int | None = None
    timed: bool = False
    allow_ties: bool = False

    def but(self, **changes):
        return replace(self, **changes)

    def waypoint_sets(self):
        ends = set() if self.via_endpoints else self.sources | self.targets
        return [set(each) - ends for each in self.via]

    def steps(self):
        """Each way that an edge can be walked, as from: [(edge, to)]."""
        steps, by_type = {}, {}
        for name, *rule in self.allowed:
            by_type.setdefault(name, []).append(rule)
        for edge in self.edges:
            for direction, least in by_type.get(edge.type, ()):
                if least is None or edge.amount >= least:
                    if direction != "in":
                        steps.setdefault(edge.start, []).append((edge, edge.end))
                    if direction != "out":
                        steps.setdefault(edge.end, []).append((edge, edge.start))
        return steps

    def in_time(self, last, edge):
        if not self.timed:
            return True
        return edge.at is not None and (last is None or edge.at > last or (self.allow_ties and edge.at == last))


def fewest_hops(case, sets=None):
    """Breadth first over every (node, sets served, last time). Serving a set is optional, never greedy."""
    sets = case.waypoint_sets() if sets is None else sets
    steps = case.steps()
    level = {(node, 0, None) for node in case.sources - case.avoid}
    seen, hops = set(), 0
    while level and (case.max_hops is None or hops <= case.max_hops):
        for served in range(len(sets)):
            level |= {(node, served + 1, at) for node, done, at in level if done == served and node in sets[served]}
        if any(node in case.targets and done == len(sets) for node, done, _ in level):
            return hops
        seen |= level
        level = {
            (to, done, edge.at if case.timed else None)
            for node, done, at in level
            for edge, to in steps.get(node, ())
            if to not in case.avoid and case.in_time(at, edge)
        } - seen
        hops += 1
    return None


def reachable(case):
    return {node for node in case.nodes if fewest_hops(case.but(targets=frozenset([node]))) is not None}


def waypoints(case):
    sets = case.waypoint_sets()
    if not sets:
        sets = case.but(via=(case.nodes,)).waypoint_sets()
    return {
        node
        for which, each in enumerate(sets)
        for node in each
        if fewest_hops(case, [*sets[:which], {node}, *sets[which + 1 :]]) is not None
    }


def check_witness(case, nodes, edge_ids):
    assert len(nodes) == len(edge_ids) + 1
    assert nodes[0] in case.sources and nodes[-1] in case.targets
    assert not set(nodes) & case.avoid
    assert case.max_hops is None or len(edge_ids) <= case.max_hops
    steps, last = case.steps(), None
    for here, edge_id, there in zip(nodes, edge_ids, nodes[1:], strict=False):
        edges = [edge for edge, to in steps.get(here, ()) if edge.id == edge_id and to == there]
        assert edges, f"{here} -{edge_id}- {there} is not an allowed hop"
        assert case.in_time(last, edges[0])
        last = edges[0].at
    at = 0
    for each in case.waypoint_sets():
        later = [index for index in range(at, len(nodes)) if nodes[index] in each]
        assert later, "a waypoint is missing"
        at = later[0]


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


def random_case(random, *, paper=False, most_nodes=10, types=TYPES):
    count = random.randint(1, most_nodes)
    nodes = random.sample(range(3 * count), count)  # ids with gaps
    first_id = random.choice([0, 0, 2**60])
    edges = random_edges(random, nodes, random.randint(0, 4 * count), types, first_id)
    return random_question(random, nodes, edges, paper=paper, types=types)
