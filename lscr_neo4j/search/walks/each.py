"""A best walk for each member of a set, taken alone: each target, each source or each pair.

By hops, the searches of all members share the other end's ball, which grows as far as that pays. Under a ranking, one
search from the other end serves all, unless they are so few that it is quicker to meet each halfway.
"""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from lscr_neo4j import limits
from lscr_neo4j.collecting import making
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.outcome import NO_WALK, Walk
from lscr_neo4j.search.rules import Rules
from lscr_neo4j.search.walks.best import best_of_pairs
from lscr_neo4j.search.walks.one_end import Best, best_to_each, check_walk_sizes, may_serve
from lscr_neo4j.search.walks.pairs import Groups, fewest_hops, many_walks, walks_of_pairs

FEW_MEMBERS = 8


def best_for_each(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids, each: str) -> list[Walk]:
    """The best first, and those that tie in the order of their members."""
    if each == "pair":
        walks = _for_each_pair(graph, rules, sources, targets)
    else:
        walks = _for_each(graph, rules, *((targets, sources) if each == "source" else (sources, targets)), each)
    return sorted(walks, key=attrgetter("rank"))


def hops_to_each(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> tuple[Ids, Ids]:
    """Those of the targets that have a yes, and the fewest hops to each."""
    hops = fewest_hops(graph, rules.but(shortest=True), *_pairs(sources, targets, "target"))
    return targets[hops != NO_WALK], hops[hops != NO_WALK]


def scores_of_each(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> Best:
    """The same under a ranking."""
    targets, _ = _with_a_walk(graph, rules, sources, targets, "target")
    if len(targets) > FEW_MEMBERS:
        return best_to_each(graph, rules, sources, targets)
    walks = list(filter(None, best_of_pairs(graph, rules, *_pairs(sources, targets, "target"))))
    nodes, hops = np.array([(walk.nodes[-1], len(walk.relationships)) for walk in walks], np.int64).reshape(-1, 2).T
    return Best(nodes, hops, [walk.score for walk in walks if walk.score], walks)


def taken_alone(rules: Rules, members: Ids) -> Iterator[Ids]:
    """Groups within which it makes no difference to a member that the others are ends too."""
    is_waypoint = may_serve(rules, members)
    if not is_waypoint.all():
        yield members[~is_waypoint]
    yield from members[is_waypoint].reshape(-1, 1)


def with_members(sources: Ids, targets: Ids, each: str, members: Ids) -> tuple[Ids, Ids]:
    """The two ends, with only these of the sources or of the targets."""
    return (members, targets) if each == "source" else (sources, members)


def members_of(walks: list[Walk], each: str) -> Ids:
    return np.array([walk.nodes[0 if each == "source" else -1] for walk in walks], np.int64)


def _for_each(graph: Snapshot, rules: Rules, ends: Ids, members: Ids, each: str) -> list[Walk]:
    members, hops = _with_a_walk(graph, rules, ends, members, each)
    if rules.ranking and len(members) > FEW_MEMBERS:
        return best_to_each(graph, rules, ends, members, backward=each == "source", keep=True).walks
    check_walk_sizes(len(hops), int(hops.sum()))
    search = best_of_pairs if rules.ranking else walks_of_pairs
    with making(0 if rules.simple else len(members)):
        return list(filter(None, search(graph, rules, *_pairs(ends, members, each))))


def _for_each_pair(graph: Snapshot, rules: Rules, sources: Ids, targets: Ids) -> list[Walk]:
    """A search for each member of the smaller side, of those that have any walk."""
    anywhere = rules.but(via_endpoints=True)
    sources, _ = _with_a_walk(graph, anywhere, targets, sources, "source")
    targets, _ = _with_a_walk(graph, anywhere, sources, targets, "target")
    limits.check_limit(len(sources) * len(targets), limits.BATCH_ROWS, "pairs of a source and a target with walks")
    few, many, each = (sources, targets, "target") if len(sources) <= len(targets) else (targets, sources, "source")
    walks: list[Walk] = []
    hops = 0
    for end in few.reshape(-1, 1):
        walks += (more := _for_each(graph, rules, end, many, each))
        check_walk_sizes(len(walks), hops := hops + sum(len(walk.relationships) for walk in more))
    return walks


def _with_a_walk(graph: Snapshot, rules: Rules, ends: Ids, members: Ids, each: str) -> tuple[Ids, Ids]:
    """The members that have one if `simple` and a ceiling are left aside, and its hops."""
    hops, _ = many_walks(graph, rules, *_pairs(ends, members, each), keep=False)
    return members[hops != NO_WALK], hops[hops != NO_WALK]


def _pairs(ends: Ids, members: Ids, each: str) -> tuple[Groups, Ids, Ids]:
    """The ends as one group and each member as another, and the source and the target of each pair."""
    groups = Groups(np.concatenate((ends, members)), np.append(0, len(ends) + np.arange(len(members) + 1)))
    own, shared = np.arange(1, len(members) + 1), np.zeros(len(members), np.int64)
    return (groups, own, shared) if each == "source" else (groups, shared, own)
