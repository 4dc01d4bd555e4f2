"""The shortest walk in which nothing comes twice.

The search is first made with no such rule. If its walk repeats nodes, those alone are forbidden to repeat and it is
made again: a no is then a no, and a walk with no repeats is the shortest. Should that not settle it, walks are listed.
"""

from collections import Counter

from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.auto.listing import list_walks
from lscr_neo4j.search.auto.relaxed import one_walk
from lscr_neo4j.search.auto.workspace import Effort
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.rules import MOST_DISTINCT, Rules

MOST_ROUNDS = 12
_STEPS_FOR_A_SEARCH = 2_000  # of `Effort`: what one costs in Python


def is_simple(walk: Walk) -> bool:
    return not _repeated(walk) and len(set(walk.relationships)) == len(walk.relationships)


def _repeated(walk: Walk) -> list[int]:
    nodes = walk.nodes[:-1] if walk.nodes[0] == walk.nodes[-1] else walk.nodes
    return [] if len(set(nodes)) == len(nodes) else [node for node, times in Counter(nodes).items() if times > 1]


def simple_walk(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, effort: Effort) -> Walk | None:
    effort.spend(_STEPS_FOR_A_SEARCH)
    return made_simple(graph, rules, sources, targets, one_walk(graph, rules, sources, targets, effort), effort).walk


def made_simple(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, relaxed: Outcome, effort: Effort) -> Outcome:
    """The outcome with `simple`, given that without."""
    walk, visited, _ = relaxed
    if walk is None or is_simple(walk):
        return relaxed
    for _ in range(MOST_ROUNDS):
        if repeated := _repeated(walk):
            if len(rules.distinct) == MOST_DISTINCT:
                break
            rules = rules.but(distinct=[*rules.distinct, *repeated][:MOST_DISTINCT])
        else:  # there and back by one relationship, which no walk of three hops can do without repeating a node
            if found := _first_listed(graph, rules.but(max_hops=2), sources, targets, 0, effort):
                return Outcome(found, visited)
            rules = rules.but(min_hops=3)
        effort.spend(_STEPS_FOR_A_SEARCH)
        walk, more, _ = one_walk(graph, rules, sources, targets, effort)
        visited += more
        if walk is None or is_simple(walk):
            return Outcome(walk, visited)
    least_hops = len(walk.relationships) if rules.shortest else 0
    return Outcome(_first_listed(graph, rules, sources, targets, least_hops, effort), visited)


def _first_listed(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, hops: int, effort: Effort) -> Walk | None:
    return next(iter(list_walks(graph, rules, sources, targets, 1, hops, effort)), None)
