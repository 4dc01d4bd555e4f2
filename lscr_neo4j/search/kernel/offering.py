"""A new arrival in the best-first search: its score, its meeting with the other side, and whether it is kept."""

from lscr_neo4j.graph.kernel import subkernel
from lscr_neo4j.search.kernel.checks import events_join, joins
from lscr_neo4j.search.kernel.labels import ROOTS, Race, Side, first_rival, is_beaten, keep, label_at
from lscr_neo4j.search.kernel.pruning import could_win, crossing_of, would_win
from lscr_neo4j.search.kernel.state import CROWDED, NO_ENTITY, NO_EVENT, SearchState, arrival_at, ball_at
from lscr_neo4j.search.kernel.totals import WORST, combine, put_plain, put_time, put_weight
from lscr_neo4j.search.structs import copy_struct, wide

_MOST_COMPARING = 0.95  # of the work, before a search is CROWDED


@subkernel
def offer(search: SearchState, race: Race, side: Side, other: Side, number: int) -> bool:
    """Label a new arrival, let it meet the other side, and keep it if it can be of use. True if it is needed."""
    label, arrival = label_at(side.labels, number), arrival_at(ball_at(side.ball, 0).arrivals, number)
    if race.compared > _MOST_COMPARING * search.work and search.rules.timed and not search.rules.by_event:
        search.fault = CROWDED
    _rate(search, race, side, number)
    if not would_win(search, race, label.bound, wide(arrival.hops)) or is_beaten(search, race, side, number):
        return False
    may_meet = race.has_two_sides and other.size and arrival.hops + race.may_stop >= side.fork
    has_met = may_meet and _meet(search, race, side, other, number)
    if could_win(search, race, side, number, other) and arrival.time <= crossing_of(search, race, other):
        keep(search, race, side, number)
        return True
    label.is_beaten, label.bucket = True, -1
    return bool(has_met)


@subkernel
def _rate(search: SearchState, race: Race, side: Side, number: int) -> None:
    """Work out an arrival's share and bound from its parent's. Label 0 stands for the parent of a seed."""
    arrivals, rules = ball_at(side.ball, 0).arrivals, search.rules
    arrival, label = arrival_at(arrivals, number), label_at(side.labels, number)
    copy_struct(label.share, label_at(side.labels, arrival.parent).share)
    has_event = arrival.low != NO_EVENT
    if rules.weighs and arrival.parent:
        put_weight(search, race.scratch, wide(arrival.type), arrival.relationship)
        combine(search, label.share, label.share, race.scratch)
    elif side.counts_first and has_event and label.share.event == NO_ENTITY:
        put_time(search, label.share, arrival.event, ball_at(side.ball, 0).sign < 0)
    copy_struct(label.bound, label.share)
    if side.counts_last and has_event:
        put_time(search, race.scratch, arrival.event, ball_at(side.ball, 0).sign > 0)
        combine(search, label.bound, label.share, race.scratch)
    elif side.counts_first != side.counts_last and not has_event:
        put_plain(label.bound, -WORST)


@subkernel
def _meet(search: SearchState, race: Race, side: Side, other: Side, number: int) -> bool:
    """Whether it makes a better walk with one of the other side's arrivals, which is then the best."""
    rules, ball, far = search.rules, ball_at(side.ball, 0), ball_at(other.ball, 0)
    arrival, label, has_met = arrival_at(ball.arrivals, number), label_at(side.labels, number), False
    partner = first_rival(search, other, wide(arrival.node), wide(ROOTS), far.count)
    while partner:
        rest, rest_label = arrival_at(far.arrivals, partner), label_at(other.labels, partner)
        first, second = (rest, arrival) if ball.backward else (arrival, rest)
        hops, served = wide(arrival.hops + rest.hops), arrival.waypoints_served + rest.waypoints_served
        returns = race.bars_return and arrival.hops == rest.hops == 1 and arrival.relationship == rest.relationship
        fits = rest.node == arrival.node and served >= rules.waypoint_count and hops <= rules.max_hops and not returns
        search.work, race.compared = search.work + 1, race.compared + 1
        if fits and joins(search, first, second) and events_join(search, ball.sign, arrival, rest):
            combine(search, race.scratch, label.share, rest_label.share)
            if rules.needs_event and NO_EVENT in (arrival.low, rest.low):
                copy_struct(race.scratch, label.bound if rest.low == NO_EVENT else rest_label.bound)
            if would_win(search, race, race.scratch, hops):
                copy_struct(race.best, race.scratch)
                search.met, search.met_other = (partner, number) if ball.backward else (number, partner)
                race.best_hops, has_met = hops, True
        partner = wide(rest_label.rival)
    return has_met
