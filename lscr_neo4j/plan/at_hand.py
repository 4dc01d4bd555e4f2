"""A plan beside what one attempt has: whether the values suit it, what it lacks, and the arrays that it searches."""

from collections.abc import Hashable, Mapping
from itertools import chain
from types import MappingProxyType
from typing import NamedTuple

from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import Predicate, columns_of, constants_of
from lscr_neo4j.mirror.costs import CHEAP_SECONDS
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.mirror.state import GRAPH, Part, State, TimeOrder
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import BoundQuery
from lscr_neo4j.plan.choice import Choice, choose
from lscr_neo4j.plan.consistency import PINNED
from lscr_neo4j.plan.keys import Key
from lscr_neo4j.plan.plan import Plan, Why, hop_table, make_plan
from lscr_neo4j.plan.sets import constants_for
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.plan.tested import Tested
from lscr_neo4j.plan.view import SearchInputs
from lscr_neo4j.query.query import Query
from lscr_neo4j.values.constants import is_supported

_MOST_FOUND_BY_KEY = 4096  # nodes; more are quicker to test where the search meets them
_IDLE_BEFORE_SORTING_ANEW = 64  # questions that did not use the key that the rows are sorted by


class Lack(NamedTuple):
    parts: list[Part]
    sets: dict[Term, SetLookup]


def plan_of(attempt: Attempt, bound: BoundQuery) -> Plan:
    """The plan for the question's shape, less any term that the search might misjudge with these values."""
    shape, for_the_paper = bound.shape, attempt.query.algorithm != "auto"
    plan = make_plan(shape, attempt.left, for_the_paper=for_the_paper)
    misfits = [(term, why) for term, predicate in plan.in_the_search if (why := _misfit(attempt, term, predicate))]
    for term, why in misfits:
        attempt.leave([term], why)
    attempt.counts_hops |= plan.counts_hops
    return make_plan(shape, attempt.left, for_the_paper=for_the_paper) if misfits else plan


def _misfit(attempt: Attempt, term: Term, predicate: Predicate) -> Why | None:
    if texts := constants_of(predicate) - attempt.constants.keys():
        found = constants_for(attempt.reader, texts, attempt.binding.params_of(term))
        if found is None:
            return Why.FAILED
        attempt.constants |= found
    held = attempt.reader.state.columns
    columns = held if held.keys() >= columns_of(predicate) else None
    return None if is_supported(predicate, attempt.constants, columns) else Why.VALUES


def lack_of(attempt: Attempt, plan: Plan) -> Lack:
    reader, sets = attempt.reader, {}
    for step in plan.for_neo4j:
        lookup = attempt.binding.set_of(step.term, step.rest)
        if reader.cached(lookup) is None:
            sets[step.term] = lookup
    return Lack([part for part in plan.parts if not reader.state.holds(part)], sets)


def choice_for(attempt: Attempt, query: Query, plan: Plan, searches: float = 1) -> Choice:
    """Between the copy and the database, by the price of the parts that are lacking."""
    reader, price = attempt.reader, 0.0
    if not all(map(reader.state.holds, plan.parts)):
        price = attempt.context.tracker.seconds_to_complete(reader.state, plan.parts, reader.size)
    return choose(query, price, searches=searches, is_pinned=attempt.consistency.standing is PINNED)


def sooner_from_neo4j(attempt: Attempt, plan: Plan) -> list[Term]:
    """The patterns that lack a column, if the copy has all else, or their sets are cached or found at once."""
    reader, found = attempt.reader, []
    conditions = (columns_of(predicate) for term, predicate in plan.in_the_search if term.entity == "relationship")
    all_else: list[Part] = [GRAPH, *plan.shape.value_keys, *chain(*conditions)]
    has_all_else = all(map(reader.state.holds, all_else))
    for term, predicate in plan.in_the_search:
        if term.entity == "node" and not all(map(reader.state.holds, columns_of(predicate))):
            whole = attempt.binding.set_of(term)
            if has_all_else or reader.cached(whole) is not None or whole.seconds(reader.size) <= CHEAP_SECONDS:
                found.append(term)
    return found


def helpful_parts(attempt: Attempt, plan: Plan, *, sorts_anew: bool = False) -> list[Part]:
    """What else makes such questions quicker. Each part comes after those that it rests on.

    Rows are sorted by one key at a time. Unless it `sorts_anew`, they keep one that other questions are using.
    """
    sorted_by, parts = attempt.reader.state.sorted_by, list(attempt.ends.key_parts)
    if plan.time_keys and sorted_by not in [key.name for key in plan.time_keys]:
        idle = attempt.context.tracker.memory.idle_for(attempt.reader.state.time_key)
        if sorts_anew or not sorted_by or idle >= _IDLE_BEFORE_SORTING_ANEW:
            parts.insert(0, TimeOrder(plan.time_keys[0]))
    for key in (*plan.keys.values(), *plan.neighbours_keys):
        parts += key.parts
    return [part for part in dict.fromkeys(parts) if part not in plan.columns]


def inputs_of(
    attempt: Attempt,
    bound: BoundQuery,
    plan: Plan,
    partly: Mapping[Term, Tested] = MappingProxyType({}),
    state: State | None = None,
) -> SearchInputs:
    """Call this once nothing is lacking, but for sets that are known `partly`. The search is then a hopeful one."""
    state = state or attempt.reader.state
    assert state.graph is not None
    sets: dict[Hashable, IdSet] = {role: each for role, each in bound.node_sets.items() if isinstance(each, IdSet)}
    for term, _, rest, _ in plan.for_neo4j:
        if term in partly:
            sets[term], sets["not", term] = partly[term]
        else:
            sets[term] = attempt.reader.value(attempt.binding.set_of(term, rest))
    # A term's own key is tested first, as a set. A neighbour's only tells where a degree may be listed from.
    keyed = []
    for term, key in plan.keys.items():
        if (few := _few_with_the_key(attempt, state, key)) is not None:
            sets["key", term] = few
            keyed.append(term)
    for key in plan.neighbours_keys:
        if (few := _few_with_the_key(attempt, state, key)) is not None:
            sets[key.test] = few
    tests = plan.tests(tuple(keyed), tuple(partly))
    table = hop_table(plan.shape.hop_filters, state.graph.type_names)
    columns = {key: state.columns[key] for key in plan.columns}
    return SearchInputs(
        state.graph, table, tests.hops, tests.nodes, sets, columns, attempt.constants, state.graph, tests.untested
    )


def _few_with_the_key(attempt: Attempt, state: State, key: Key) -> IdSet | None:
    """Where a few nodes have the key that a test asks for, name them, so that the search need not look for them."""
    constant, common = attempt.constants[key.constant], attempt.context.common_values
    value = hash((key.column, constant))
    found = None if common.get(value) else key.find(state, constant)
    if found is not None and len(found) > _MOST_FOUND_BY_KEY:
        common.put(value, True)
        return None
    return None if found is None else IdSet(found)
