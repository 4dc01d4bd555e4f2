"""The oracle for whole sets: every answer is read off a list of all valid walks. It shares no code with the package."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, count
from math import prod
from typing import NamedTuple

from tests.support import oracle, scoring


class Listed(NamedTuple):
    rank: tuple
    nodes: tuple
    edges: tuple
    score: object

    @property
    def parts(self):
        return {("node", node) for node in self.nodes} | {("relationship", edge.id) for edge in self.edges}


def with_sets(random, case):
    """Several sources and targets, and few enough walks to list them all: a bound on the hops, or rising time."""

    def some():
        return frozenset(random.sample(case.nodes, random.randint(1, min(len(case.nodes), 4))))

    rises = case.timed and not (case.allow_ties or case.on_nodes or case.skip_untimed)
    most = case.max_hops if rises or case.simple else min(4 if case.max_hops is None else case.max_hops, 4)
    return case.but(sources=some(), targets=some(), max_hops=most)


def random_case(random):
    case = with_sets(random, scoring.random_case(random, most_nodes=7, edges_for_each=3))
    if random.random() < 0.2:  # no cycle, so that any option may go without max_hops
        edges = tuple(edge for edge in case.edges if edge.start < edge.end)
        if all(to > here for here, hops in case.but(edges=edges).hops_from.items() for _, to, _ in hops):
            return case.but(edges=edges, max_hops=None)
    return case


def listed(case):
    """All valid walks, the best first."""
    verdicts = ((scoring.judged(case, *walk), walk) for walk in oracle.walks(case, 30))
    return sorted(
        (Listed(verdict[0], *walk, verdict[1]) for verdict, walk in verdicts if verdict), key=lambda each: each[0]
    )


def alone(case, each):
    """For each member that has a walk, its own case and its walks."""
    choices = [
        [(frozenset([node]), [node]) for node in nodes] if each in (end, "pair") else [(nodes, [])]
        for end, nodes in (("source", case.sources), ("target", case.targets))
    ]
    cases = {(*a, *b): case.but(sources=s, targets=t) for s, a in choices[0] for t, b in choices[1]}
    return {key: (one, walks) for key, one in cases.items() if (walks := listed(one))}


def check_each(case, each, found):
    """Each is its nodes, its edges' ids and its score."""
    right, ends = alone(case, each), {"source": [0], "target": [-1], "pair": [0, -1]}[each]
    keys = [tuple(nodes[at] for at in ends) for nodes, _, _ in found]
    assert sorted(keys) == sorted(right), case
    for key, (nodes, edge_ids, score) in zip(keys, found, strict=True):
        walks = right[key][1]
        best = [(list(w.nodes), [e.id for e in w.edges], w.score) for w in walks if w.rank == walks[0].rank]
        assert (nodes, edge_ids, score) in best, case
    ranks = [right[key][1][0].rank for key in keys]
    assert ranks == sorted(ranks), case


def counts(case):
    return {node: len(walks) for (node,), (_, walks) in alone(case, "target").items()}


def shares(case):
    def product(walk):
        return prod((scoring.exact(edge.weight or 0) for edge in walk.edges), start=Fraction(1))

    return {node: float(sum(map(product, walks))) for (node,), (_, walks) in alone(case, "target").items()}


def from_all(case):
    pairs = alone(case, "pair")
    return {node for node in case.targets if all((source, node) in pairs for source in case.sources)}


def on_walks(case, only_best=False, each=None):
    groups = (walks for _, walks in alone(case, each).values())
    return set().union(*(w.parts for walks in groups for w in walks if not only_best or w.rank == walks[0].rank))


def choke_points(case, each=None):
    found = Counter()
    for one, walks in alone(case, each).values():
        ends = {("node", node) for node in one.sources | one.targets}
        found.update(set.intersection(*(walk.parts for walk in walks)) - ends)
    return dict(found)


def to_hit(case, kind, removable=None):
    """For each walk, the ids on it that may be removed."""
    ends = case.sources | case.targets if kind == "node" else set()
    on_each = ({number for of, number in walk.parts if of == kind} - ends for walk in listed(case))
    return {frozenset(ids if removable is None else ids & removable) for ids in on_each}


def check_cut(sets, found):
    assert all(each & set(found) for each in sets)
    choices = sorted(set().union(*sets))
    least = next(n for n in count() if any(all(each & set(c) for each in sets) for c in combinations(choices, n)))
    assert len(found) == least


def as_parts(nodes, relationships):
    return {("node", int(each)) for each in nodes} | {("relationship", int(each)) for each in relationships}
