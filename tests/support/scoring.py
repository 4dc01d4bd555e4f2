"""The oracle for `best`: it lists walks, and scores each in fractions. It shares no code with the package."""

from fractions import Fraction
from math import prod

from tests.support import oracle
from tests.support.oracle import TYPES, Best, Group, Stage

MOST_HOPS = 5  # of the walks that are listed, unless they are simple
COSTS = (0, 0, 1, 2, 3, 7, 0.1, 0.2, 0.3)
STRENGTHS = (1, 1, 0, 0.5, 0.1, 0.9, 0.3, 0.6, 0.2)


def exact(number):
    return Fraction(repr(number))


def weight_of(best, edge):
    weight = "weight" if best.by_type is None else dict(best.by_type).get(edge.type)
    weight = edge.weight if weight == "weight" else weight
    return best.default if weight is None else weight


def judged(case, nodes, edges):
    """The rank and the score of a walk that is otherwise valid, or None if `best` rules it out."""
    best = case.best
    if best is None:
        return (len(edges),), None
    if best.objective in ("cheapest", "strongest"):
        weights = [weight_of(best, edge) for edge in edges]
        if None in weights:
            return None
        sign, total = (1, sum) if best.objective == "cheapest" else (-1, prod)
        score = total(map(exact, weights))
        if best.ceiling is not None and sign * score > sign * exact(best.ceiling):
            return None
        return (sign * score, len(edges)), float(score) if float in map(type, weights) else int(score)
    spans = list(filter(None, map(case.span_of, case.events_along(nodes, edges))))
    if not spans:
        return None
    start, end = min(start for start, _ in spans), max(end for _, end in spans)
    score = end if best.objective == "earliest" else start if best.objective == "latest" else end - start
    parts = list(score) if case.has_two_keys else [score]
    rank = [-part for part in parts] if best.objective == "latest" else parts
    return (*rank, len(edges)), parts if case.has_two_keys else score


def ranked_walks(case, *, by_nodes=False):
    """As (rank, nodes, edge ids), the best first."""
    found = {}
    for nodes, edges in oracle.walks(case, None if case.simple else MOST_HOPS):
        if verdict := judged(case, nodes, edges):
            walk = verdict[0], nodes, tuple(edge.id for edge in edges)
            key = nodes if by_nodes else walk[1:]
            found[key] = min(found.get(key, walk), walk)
    return sorted(found.values())


def check_walks(case, found, limit, *, by_nodes=False, listed=None):
    """Each is its nodes, its edges' ids and its score. Nothing that the oracle lists may be better, or left out."""
    by_id, ranks = {edge.id: edge for edge in case.edges}, []
    for nodes, edge_ids, score in found:
        oracle.check_witness(case, nodes, edge_ids)
        rank, right = judged(case, nodes, [by_id[each] for each in edge_ids])
        assert (score, type(score)) == (right, type(right)), case
        ranks.append(rank)
    keys = {
        tuple(nodes) if by_nodes else (tuple(nodes), tuple(ids)): rank
        for (nodes, ids, _), rank in zip(found, ranks, strict=True)
    }
    assert ranks == sorted(ranks) and len(keys) == len(found) <= limit, case
    for rank, nodes, edge_ids in ranked_walks(case, by_nodes=by_nodes) if listed is None else listed:
        key = nodes if by_nodes else (nodes, edge_ids)
        assert keys[key] == rank if key in keys else len(found) == limit and ranks[-1] <= rank, (found, nodes, case)


def with_more_values(random, entities):
    """Edges or nodes' events, with ends, positions and weights. A weight serves as a cost or a strength."""

    def maybe(value):
        return None if random.random() < 0.08 else value

    def changed(each):
        until = maybe((each.at or 0) + random.choice([-1, 0, 0, 0, 1, 1, 1, 2, 3]))
        each = each._replace(until=until, position=maybe(random.randrange(3)))
        return each._replace(weight=maybe(random.choice(STRENGTHS))) if isinstance(each, oracle.Edge) else each

    return tuple(map(changed, entities))


def with_best_options(random, case):
    """The case with any mix of the options that `with_trail_options` leaves out."""

    def chance(probability):
        return random.random() < probability

    def any_type(rules):
        return tuple((None if chance(0.15) else name, *rest) for name, *rest in rules)

    def step(depth):
        least, most = random.choice([(1, 1), (1, 1), (0, 1), (0, None), (1, None), (2, None), (1, 2), (0, 2), (2, 3)])
        if depth and chance(0.6):
            return Group(tuple(step(depth - 1 if chance(0.3) else 0) for _ in range(random.randint(1, 2))), least, most)
        rules = tuple((name, random.choice(["out", "in", "both", "both"]), None) for name in TYPES if chance(0.7))
        return Stage(any_type(rules) or ((None, "out", None),), least, most)

    objective = random.choice([None, "cheapest", "cheapest", "strongest", "earliest", "latest", "quickest"])
    best = objective and Best(objective)
    if objective in ("cheapest", "strongest"):
        numbers = COSTS if objective == "cheapest" else STRENGTHS
        by_type = tuple((name, random.choice(["weight", *random.sample(numbers, 2)])) for name in TYPES if chance(0.9))
        default, ceiling = (random.choice(numbers) if chance(0.4) else None for _ in range(2))
        best = Best(objective, by_type if by_type and chance(0.5) else None, default, ceiling)
    timed = case.timed or objective in ("earliest", "latest", "quickest")
    has_two_keys = timed and objective != "quickest" and chance(0.25)
    max_gap = None if has_two_keys else case.max_gap
    return case.but(
        allowed=any_type(case.allowed),
        excluded=tuple(rule for rule in any_type(case.excluded) if rule != (None, "both", None)),
        via=tuple(oracle.Hops(any_type(each.allowed)) if isinstance(each, oracle.Hops) else each for each in case.via),
        sequence=tuple(step(2) for _ in range(random.randint(1, 2))) if chance(0.25) else case.sequence,
        timed=timed,
        has_two_keys=has_two_keys,
        has_end=timed and not has_two_keys and chance(0.4),
        max_gap=max_gap,
        min_gap=random.randint(0, 2 if max_gap is None else max_gap)
        if timed and not has_two_keys and chance(0.3)
        else None,
        best=best,
    )


def random_case(random, **size):
    case = oracle.random_trail_case(random, **size)
    edges, events = (with_more_values(random, each) for each in (case.edges, case.node_events))
    return with_best_options(random, case.but(edges=edges, node_events=events))
