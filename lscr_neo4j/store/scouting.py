"""A rough search from both ends that runs inside one statement, and names the nodes whose hops are worth fetching.

It is only a guess, which saves a round trip for each hop. It obeys the hop filter, the order of time and the nodes that
bar a walk, and it knows of one waypoint. What is fetched for its nodes is whole, and the real search judges that.

Each side has `entries`, one for each node of its frontier and whether a waypoint lies behind it, with the best time:
[node, served, time]. Before the first event the time is false.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lscr_neo4j.cypher.names import quote
from lscr_neo4j.cypher.selector import Selection, each_node, params_of
from lscr_neo4j.query.query import Query
from lscr_neo4j.store.wants import Wants

_MOST_HOPS = 64
_UNBEGUN = "{cost: -1, spent: 0, seen: [], grown: []}"


class Scout(NamedTuple):
    query: Query
    ends: Sequence[Sequence[int] | int]  # sources and any targets: ids, or their place in `lscr_first`
    waypoint: Selection | None
    barred: Sequence[Selection]
    budget: int  # the relationships that it may read
    meetings: int  # it stops after so many hops in which the sides met
    known: Sequence[Sequence[int]]  # on each side, the nodes that it need not name

    @property
    def params(self) -> dict[str, Any]:
        hops = _MOST_HOPS if self.query.max_hops is None else min(self.query.max_hops, _MOST_HOPS)
        own = {"ends": self.ends, "budget": self.budget, "meetings": self.meetings, "known": self.known}
        params = params_of([*self.barred, *filter(None, [self.waypoint])])
        return params | {"lscr_scout": own | {"steps": len(self.ends) + hops}}

    def expression(self, wants: Wants, is_general: bool) -> str:
        """For each side, the ids of the nodes that it grew from."""
        is_backward_cheaper = "lscr_s.b.cost + lscr_s.b.spent / 4 < lscr_s.a.cost + lscr_s.a.spent / 4"
        grown = _let(
            "{a: CASE WHEN lscr_back THEN lscr_other ELSE lscr_grown END, "
            "b: CASE WHEN lscr_back THEN lscr_grown ELSE lscr_other END, left: lscr_s.left - lscr_side.cost, "
            f"meetings: CASE WHEN lscr_new = [] THEN 0 WHEN {self._have_met()} THEN lscr_s.meetings - 1 "
            "ELSE lscr_s.meetings END}",
            lscr_sorted=self._next_entries(wants, is_general),
            lscr_new=self._the_best_of("lscr_sorted"),
            lscr_grown=_side(wants),
        )
        step = _let(
            f"CASE WHEN lscr_side.cost > lscr_s.left THEN {{a: lscr_s.a, b: lscr_s.b, meetings: 0}} ELSE {grown} END",
            lscr_back=f"size($lscr_scout.ends) = 2 AND {is_backward_cheaper}",
            lscr_side="CASE WHEN lscr_back THEN lscr_s.b ELSE lscr_s.a END",
            lscr_other="CASE WHEN lscr_back THEN lscr_s.a ELSE lscr_s.b END",
        )
        start = f"{{a: {_UNBEGUN}, b: {_UNBEGUN}, left: $lscr_scout.budget, meetings: $lscr_scout.meetings}}"
        return _let(
            f"[{_unknown('lscr_last.a.grown', 0)}, {_unknown('lscr_last.b.grown', 1)}]",
            lscr_last=f"reduce(lscr_s = {start}, lscr_step IN range(1, $lscr_scout.steps) | "
            f"CASE WHEN lscr_s.meetings = 0 THEN lscr_s ELSE {step} END)",
        )

    @property
    def _time(self) -> str | None:
        timeline = self.query.ordered_by
        return f"r.{quote(timeline.keys[0])}" if timeline and timeline.on != "nodes" else None

    def _is_before(self, earlier: str, later: str) -> str:
        """In the order of the walk."""
        timeline = self.query.ordered_by
        assert timeline
        operator = ">" if timeline.falling else "<"
        may_tie = self.query.allow_ties or len(timeline.keys) > 1
        return f"({earlier} = false OR {later} = false OR {earlier} {operator}{'=' * may_tie} {later})"

    def _next_entries(self, wants: Wants, is_general: bool) -> str:
        """One hop on, or at first the ends. They are sorted, and a node may have many."""
        ends = _let(
            "CASE WHEN lscr_ends IS :: INTEGER THEN lscr_first[toInteger(lscr_ends)] ELSE lscr_ends END",
            lscr_ends="$lscr_scout.ends[toInteger(lscr_back)]",
        )
        hops = [" + ".join(self._hop(wants, way, back, is_general) for way in wants.ways) or "[]" for back in (0, 1)]
        seeds = f"COLLECT {{ {each_node('x', ends)} RETURN [x, false, false] }}"
        barred = " + ".join(each.among("lscr_ids") for each in self.barred) or "[]"
        serves = "id(lscr_e[0]) IN lscr_serving" if self.waypoint else "true"
        return _let(
            "COLLECT { UNWIND lscr_reached AS lscr_e WITH lscr_e WHERE NOT id(lscr_e[0]) IN lscr_barred "
            f"WITH lscr_e, lscr_e[1] OR {serves} AS lscr_served "
            "RETURN [lscr_e[0], lscr_served, lscr_e[2]] ORDER BY id(lscr_e[0]), lscr_served, lscr_e[2] }",
            lscr_reached=f"CASE WHEN lscr_side.cost < 0 THEN {seeds} WHEN lscr_back THEN {hops[1]} ELSE {hops[0]} END",
            lscr_ids="[lscr_e IN lscr_reached | id(lscr_e[0])]",
            lscr_barred=f"CASE WHEN lscr_side.cost < 0 THEN [] ELSE {barred} END",
            lscr_serving=self.waypoint.among("lscr_ids") if self.waypoint else "[]",
        )

    def _hop(self, wants: Wants, way: int, backward: int, is_general: bool) -> str:
        pattern, condition = wants.hop(way, is_general)
        near, far = ("lscr_start", "lscr_end") if way == backward else ("lscr_end", "lscr_start")
        time = "false"
        if self._time:
            time = f"coalesce({self._time}, lscr_f[2])"
            in_order = (
                self._is_before(self._time, "lscr_f[2]") if backward else self._is_before("lscr_f[2]", self._time)
            )
            is_free = (
                f"{self._time} IS NULL OR " if self.query.ordered_by and self.query.ordered_by.skip_untimed else ""
            )
            condition = f"({is_free}{in_order}) AND {condition}"
        return (
            f"COLLECT {{ UNWIND lscr_side.entries AS lscr_f WITH lscr_f, lscr_f[0] AS {near} MATCH {pattern} "
            f"WHERE {condition} RETURN [{far}, lscr_f[1], {time}] }}"
        )

    def _the_best_of(self, entries: str) -> str:
        """Of each run that differs only in time, the first or the last. Cypher cannot aggregate inside a loop."""
        is_falling = bool(self.query.ordered_by and self.query.ordered_by.falling)
        beside = f"lscr_i + CASE WHEN {'NOT ' * is_falling}lscr_back THEN 1 ELSE -1 END"
        return (
            f"[lscr_i IN range(0, size({entries}) - 1) WHERE ({beside} IN [-1, size({entries})] "
            f"OR {entries}[{beside}][..2] <> {entries}[lscr_i][..2]) AND NOT {entries}[lscr_i] IN lscr_side.seen "
            f"| {entries}[lscr_i]]"
        )

    def _have_met(self) -> str:
        joins = "lscr_g[0] = lscr_f[0] AND (lscr_g[1] OR lscr_f[1])"
        if self._time:
            backward, forward = self._is_before("lscr_g[2]", "lscr_f[2]"), self._is_before("lscr_f[2]", "lscr_g[2]")
            joins += f" AND CASE WHEN lscr_back THEN {backward} ELSE {forward} END"
        return (
            "any(lscr_f IN lscr_new WHERE CASE WHEN id(lscr_f[0]) IN lscr_other.ids "
            f"THEN any(lscr_g IN lscr_other.entries WHERE {joins}) ELSE false END)"
        )


def _side(wants: Wants) -> str:
    """The side that has just grown, with the cost of its next hop."""
    degree = f"CASE WHEN lscr_back THEN {wants.degree('lscr_n', True)} ELSE {wants.degree('lscr_n', False)} END"
    return (
        "{entries: lscr_new, ids: [lscr_f IN lscr_new | id(lscr_f[0])], seen: lscr_side.seen + lscr_new, "
        f"cost: reduce(lscr_sum = 0, lscr_n IN [lscr_f IN lscr_new | lscr_f[0]] | lscr_sum + {degree}), "
        "spent: lscr_side.spent + lscr_side.cost + 1, grown: lscr_side.grown + coalesce(lscr_side.ids, [])}"
    )


def _unknown(ids: str, side: int) -> str:
    return (
        f"COLLECT {{ UNWIND {ids} AS lscr_id WITH lscr_id WHERE NOT lscr_id IN $lscr_scout.known[{side}] "
        "RETURN DISTINCT lscr_id }"
    )


def _let(expression: str, **values: str) -> str:
    """Cypher names a value inside an expression only as the item of a list. Each may use those before it."""
    for name, value in reversed(values.items()):
        expression = f"[{name} IN [{value}] | {expression}][0]"
    return expression
