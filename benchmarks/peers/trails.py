"""Hand-written Cypher for a walk in time order. A phrasing takes `s` and `t`, and gives a row of `hops` for a walk.

None of them returns the walk itself, which spares them some work.
"""

from typing import NamedTuple

MOST_HOPS = 200
WRITTEN_OUT = "from both ends, best times"
WRITTEN_OUT_HOPS = 20  # Cypher cannot aggregate in a loop, so the peer is trusted that no walk needs more

_LATE = 2**62


class Phrasing(NamedTuple):
    text: str
    fewest_hops: bool


class Trail(NamedTuple):
    """A question's rules, as templates of Cypher conditions."""

    hop: str  # on {r}, which leads from {n} to {x}
    time: str | None  # the property that rises from hop to hop
    waypoint: str = "false"  # on the node {x}
    waypoint_hop: str = "false"  # on {r}
    follows: str | None = None  # what more the later hop {b} owes to the earlier hop {a}
    passable: str = "true"  # on the node {x}, between two hops
    first_hop: str = "true"  # on {r}
    enters: str = "true"  # on the node {x}, anywhere on a walk
    chosen: str = ""  # a list that is worked out beforehand, which the others can name `chosen`
    least: int = 1
    most: int = MOST_HOPS
    simple: bool = False

    def joins(self, earlier: str, later: str, node: str) -> str:
        conditions = [f"{earlier}.{self.time} < {later}.{self.time}"] if self.time else []
        conditions += [self.follows.format(a=earlier, b=later)] if self.follows else []
        return " AND ".join([*conditions, self.passable.format(x=node)])

    def serves(self, hop: str, node: str) -> str:
        return f"({self.waypoint.format(x=node)} OR {self.waypoint_hop.format(r=hop)})"


def phrasings(trail: Trail, *, cypher_25: bool = False) -> dict[str, Phrasing]:
    found = {"from both ends": Phrasing(_from_both_ends(trail), True)}
    if trail.time and not trail.follows and not trail.simple:
        found[WRITTEN_OUT] = Phrasing(_from_both_ends_with_best_times(trail), True)
    if cypher_25 or not trail.time:
        name = "allReduce" if trail.time else "quantified path"
        found[name] = Phrasing(_pruned_paths(trail) + "RETURN length(p) AS hops LIMIT 1", False)
    opening = f"WITH s, t, {trail.chosen} AS chosen " if trail.chosen else ""
    if trail.enters != "true":
        opening += f"WITH * WHERE {trail.enters.format(x='s')} AND {trail.enters.format(x='t')} "
    return {name: each._replace(text=opening + each.text) for name, each in found.items()}


def best_walks(trail: Trail, limit: int, *, cypher_25: bool = False) -> dict[str, Phrasing]:
    path, whole = _path(trail), f"{_in_order(trail)} AND {_whole_walk(trail)}"
    shortest = f"MATCH SHORTEST {limit} (p = {path} WHERE {whole}) RETURN length(p) AS hops ORDER BY hops"
    found = {f"SHORTEST {limit}": shortest, "from both ends": _from_both_ends(trail, limit)}
    if cypher_25:
        found["allReduce"] = _pruned_paths(trail) + f"RETURN length(p) AS hops ORDER BY hops LIMIT {limit}"
    return {name: Phrasing(text, True) for name, text in found.items()}


def _path(trail: Trail) -> str:
    hop = f"{trail.hop} AND {trail.enters}".format(r="r", n="n", x="x")
    most = "" if trail.most == MOST_HOPS else trail.most
    return f"(s)((n)-[r:TRANSFER]->(x) WHERE {hop}){{{trail.least},{most}}}(t)"


def _in_order(trail: Trail) -> str:
    return f"all(i IN range(1, size(r) - 1) WHERE {trail.joins('r[i - 1]', 'r[i]', 'n[i]')})"


def _whole_walk(trail: Trail) -> str:
    served = f"{trail.waypoint.format(x='s')} OR any(e IN r WHERE {trail.serves('e', 'endNode(e)')})"
    return f"({served}) AND {trail.first_hop.format(r='r[0]')} AND {_is_simple('r') if trail.simple else 'true'}"


def _is_simple(hops: str) -> str:
    """No node is left twice, and none is entered twice."""
    return (
        f"none(i IN range(1, size({hops}) - 1) WHERE any(e IN {hops}[..i] "
        f"WHERE startNode(e) = startNode({hops}[i]) OR endNode(e) = endNode({hops}[i])))"
    )


def _pruned_paths(trail: Trail) -> str:
    """Depth first. `allReduce` ends a path at the first hop that is out of order."""
    in_order = "true"
    if trail.time:
        joins = trail.joins("state.hop", "e", "startNode(e)")
        step = f"{{hop: e, ok: CASE WHEN state.hop IS NULL THEN {trail.first_hop.format(r='e')} ELSE {joins} END}}"
        in_order = f"allReduce(state = {{hop: null, ok: true}}, e IN r | {step}, state.ok)"
    return f"MATCH p = {_path(trail)} WHERE {in_order} WITH * SKIP 0 WHERE {_whole_walk(trail)} "


def _from_both_ends(trail: Trail, limit: int = 1) -> str:
    """Breadth first, a hop at a time on the smaller side. An entry is [node, a waypoint is behind it, hops].

    An entry keeps its last hop alone, unless walks must be told apart.
    """
    keeps_walks = trail.simple or limit > 1
    ahead = (
        "COLLECT { UNWIND state.ahead AS f WITH f, f[0] AS n, f[2][-1] AS a MATCH (n)-[r:TRANSFER]->(x) "
        f"WHERE CASE WHEN a IS NULL THEN {trail.first_hop.format(r='r')} ELSE {trail.joins('a', 'r', 'n')} END "
        f"AND {trail.hop.format(r='r', n='n', x='x')} "
        f"{_entering(trail, 'x')}RETURN DISTINCT [x, f[1] OR {trail.serves('r', 'x')}, {'f[2] + ' * keeps_walks}[r]] }}"
    )
    behind = (
        "COLLECT { UNWIND state.behind AS g WITH g, g[0] AS x, g[2][0] AS b MATCH (n)-[r:TRANSFER]->(x) "
        f"WHERE (b IS NULL OR {trail.joins('r', 'b', 'x')}) AND {trail.hop.format(r='r', n='n', x='x')} "
        f"{_entering(trail, 'n')}RETURN DISTINCT [n, g[1] OR {trail.serves('r', 'n')}, [r]{' + g[2]' * keeps_walks}] }}"
    )
    met = (
        "COLLECT { WITH [g IN next.behind | g[0]] AS ends UNWIND next.ahead AS f WITH f, ends WHERE f[0] IN ends "
        "UNWIND next.behind AS g WITH f, g, f[0] AS x, f[2][-1] AS a, g[2][0] AS b "
        f"WHERE g[0] = x AND (f[1] OR g[1]) AND (b IS NULL OR {trail.joins('a', 'b', 'x')}) "
        f"WITH f[2] + g[2] AS walk WHERE hops >= {trail.least} AND {_is_simple('walk') if trail.simple else 'true'} "
        f"RETURN hops LIMIT {limit} }}"
    )
    grown = (
        f"CASE WHEN hops = 1 OR size(state.ahead) <= size(state.behind) THEN {{ahead: {ahead}, behind: state.behind}} "
        f"ELSE {{ahead: state.ahead, behind: {behind}}} END"
    )
    start = {end: f"[[{end}, {trail.waypoint.format(x=end)}, []]]" for end in "st"}
    return (
        f"WITH reduce(state = {{ahead: {start['s']}, behind: {start['t']}, found: []}}, "
        f"hops IN range(1, {min(trail.most, 30)}) | "
        f"CASE WHEN size(state.found) >= {limit} OR state.ahead = [] OR state.behind = [] THEN state "
        f"ELSE [next IN [{grown}] | {{ahead: next.ahead, behind: next.behind, found: state.found + {met}}}][0] END"
        f") AS state UNWIND state.found[..{limit}] AS hops RETURN hops"
    )


def _from_both_ends_with_best_times(trail: Trail) -> str:
    """The same, but a node keeps only its earliest arrival or latest departure, and the sides meet by grouping.

    An entry is [node, a waypoint is behind it, time].
    """
    hop, time = trail.hop.format(r="r", n="n", x="x"), f"r.{trail.time}"

    def step(hops: int) -> str:
        may_leave = trail.first_hop.format(r="r") if hops == 1 else trail.passable.format(x="n")
        return (
            "CALL (ahead, behind, found) { "
            "WITH found IS NULL AND size(ahead) > 0 AND size(behind) > 0 AS goes_on, "
            "size(ahead) <= size(behind) AS forward "
            "CALL (ahead, goes_on, forward) { "
            "UNWIND CASE WHEN goes_on AND forward THEN ahead END AS f WITH f, f[0] AS n "
            f"MATCH (n)-[r:TRANSFER]->(x) WHERE {time} > f[2] AND {hop} AND {may_leave} "
            f"WITH x, f[1] OR {trail.serves('r', 'x')} AS via, min({time}) AS at "
            f"{_entering(trail, 'x')}RETURN collect([x, via, at]) AS a }} "
            "CALL (behind, goes_on, forward) { "
            "UNWIND CASE WHEN goes_on AND NOT forward THEN behind END AS g WITH g, g[0] AS x "
            f"MATCH (n)-[r:TRANSFER]->(x) WHERE {time} < g[2] AND {hop} "
            f"AND (g[2] = {_LATE} OR {trail.passable.format(x='x')}) "
            f"WITH n, g[1] OR {trail.serves('r', 'n')} AS via, max({time}) AS at "
            f"{_entering(trail, 'n')}RETURN collect([n, via, at]) AS b }} "
            "RETURN CASE WHEN forward THEN a ELSE ahead END AS a, CASE WHEN forward THEN behind ELSE b END AS b } "
            "CALL (a, b) { UNWIND CASE WHEN size(a) > 0 AND size(b) > 0 THEN [true, false] END AS forward "
            "UNWIND CASE WHEN forward THEN a ELSE b END AS e "
            "WITH e[0] AS x, collect({forward: forward, via: e[1], at: e[2]}) AS es WHERE size(es) > 1 "
            "AND any(f IN es WHERE f.forward AND any(g IN es WHERE NOT g.forward AND (f.via OR g.via) AND f.at < g.at "
            f"AND (g.at = {_LATE} OR {trail.passable.format(x='x')}))) RETURN count(*) > 0 AS met }} "
            f"WITH a AS ahead, b AS behind, coalesce(found, CASE WHEN met AND {hops} >= {trail.least} THEN {hops} END) "
            "AS found "
        )

    start = (
        f"WITH [[s, {trail.waypoint.format(x='s')}, -1]] AS ahead, "
        f"[[t, {trail.waypoint.format(x='t')}, {_LATE}]] AS behind, null AS found "
    )
    steps = "".join(map(step, range(1, min(trail.most, WRITTEN_OUT_HOPS) + 1)))
    text = start + steps + "WITH found WHERE found IS NOT NULL RETURN found AS hops"
    if trail.chosen:  # it must be handed on, and into each CALL
        text = text.replace("CALL (", "CALL (chosen, ").replace(" AS behind,", " AS behind, chosen,")
    return text


def _entering(trail: Trail, node: str) -> str:
    """SKIP keeps the test for the hops that have passed the cheaper ones."""
    return "" if trail.enters == "true" else f"WITH * SKIP 0 WHERE {trail.enters.format(x=node)} "
