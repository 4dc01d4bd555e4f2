"""The plan of a question: who evaluates each of its terms, and which parts of the copy that takes.

A plan is made with no I/O from the question's shape, which has neither its ends nor the values of its parameters. So
it is kept, and serves every question of that shape. It never changes: to leave a term to Neo4j makes another.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.caching import cached_property
from lscr_neo4j.graph import predicate as predicates
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.predicate import TRUE, And, Compare, IsTrue, Listed, Not, Predicate, all_of, any_of
from lscr_neo4j.mirror.state import GRAPH, Part
from lscr_neo4j.plan.bound import Role, Shape
from lscr_neo4j.plan.keys import Key, key_of
from lscr_neo4j.plan.terms import Term, conditions_of, sees_marks, split_of
from lscr_neo4j.query.hop_filters import Conditions, HopFilter
from lscr_neo4j.search.rules import ALWAYS, NEVER


class Why(Enum):
    """Why Neo4j evaluates a term, or the rest of one."""

    NOT_UNDERSTOOD = "only Neo4j can evaluate it"
    SEES_MARKS = "it can see what lscr stores in the database"
    PAPER = "the paper's algorithms take the waypoints as a list"
    VALUES = "it compares kinds of value that only Neo4j is trusted with"
    FAILED = "a part of it fails when it is evaluated alone"
    SOONER = "Neo4j finds it sooner than its columns can be read"


Left = frozenset[tuple[Term, Why]]  # terms that proved to be for Neo4j, however well they are understood


class Step(NamedTuple):
    """A term is true where the search finds its `predicate` true, and the set that Neo4j gives has the id."""

    term: Term
    predicate: Predicate | None
    rest: str | None  # what is left for the set beside a predicate. None: the whole term
    why: Why | None  # None: no set is needed


class Tests(NamedTuple):
    """What the search asks of hops, in the order of `Plan.conditions`, and of nodes."""

    hops: tuple[Predicate, ...]
    nodes: Mapping[Role, Predicate]
    untested: Mapping[Term, Predicate]  # of each set that is known partly: whether Neo4j has yet to say
    hopes: frozenset[tuple[Term, bool]]  # whether an untested id is taken to be in such a set. It can be both


@dataclass(frozen=True)
class Plan:
    shape: Shape
    steps: Mapping[Term, Step]
    in_the_search: tuple[tuple[Term, Predicate], ...]
    for_neo4j: tuple[Step, ...]
    columns: tuple[ColumnKey, ...]
    keys: Mapping[Term, Key]  # of terms that few nodes may pass, which an index can name
    neighbours_keys: tuple[Key, ...]  # the same, of what lies at the far end of a term's hops
    time_keys: tuple[ColumnKey, ...]  # the search reads less of rows that are sorted by one of these

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return GRAPH, *self.columns

    @cached_property
    def conditions(self) -> tuple[Conditions, ...]:
        return _conditions_in(self.shape.hop_filters)

    @cached_property
    def counts_hops(self) -> bool:
        return any(predicates.degrees_of(predicate) for _, predicate in self.in_the_search)

    def tests(self, keyed: tuple[Term, ...] = (), partly: tuple[Term, ...] = ()) -> Tests:
        """A term's set is listed under the term, and the nodes with its key, if it is `keyed`, under ("key", term).

        Of a set that is known only `partly`, the ids that are known not to be in it are under ("not", term). Any id
        that is untested counts in a walk's favour.
        """
        if (keyed, partly) not in self._tests:
            self._tests[keyed, partly] = self._make_tests(keyed, partly)
        return self._tests[keyed, partly]

    @cached_property
    def _tests(self) -> dict[Hashable, Tests]:
        return {}

    def _make_tests(self, keyed: tuple[Term, ...], partly: tuple[Term, ...]) -> Tests:
        hopes: set[tuple[Term, bool]] = set()

        def in_the_search(term: Term, *sets: Predicate) -> Predicate:
            key, predicate = [Listed(("key", term))] if term in keyed else [], self.steps[term].predicate
            return all_of([*key, *sets, TRUE if predicate is None else predicate])

        def test(term: Term, *, bars: bool) -> Predicate:
            if term in partly:
                hopes.add((term, not bars))
                return in_the_search(term, Listed(term) if bars else Not(Listed(("not", term))))
            return in_the_search(term, Listed(term) if self.steps[term].why else TRUE)

        by_text = {term.text: term for term in conditions_of(self.shape.hop_filters)}

        def hop_test(each: Conditions) -> Predicate:
            parts = [test(by_text[text], bars=False) for text in each.all_of]
            parts += [Not(IsTrue(test(by_text[text], bars=True))) for text in each.none_of]
            if each.any_of:
                parts.append(any_of(test(by_text[text], bars=False) for text in each.any_of))
            return all_of(parts)

        hops = tuple(map(hop_test, self.conditions))
        nodes: dict[Role, Predicate] = {}
        for role, terms in self.shape.node_sets:
            nodes[role] = Listed(role) if terms is None else any_of(test(t, bars=not role.is_waypoint) for t in terms)
        untested = {term: in_the_search(term, Not(Listed(term)), Not(Listed(("not", term)))) for term in partly}
        return Tests(hops, nodes, untested, frozenset(hopes))


@lru_cache(maxsize=512)
def make_plan(shape: Shape, left: Left = frozenset(), *, for_the_paper: bool = False) -> Plan:
    conditions = conditions_of(shape.hop_filters)
    patterns = [term for _, terms in shape.node_sets for term in terms or ()]
    reasons = dict(left)
    steps = {term: _step(term, Why.PAPER if for_the_paper else reasons.get(term)) for term in (*conditions, *patterns)}
    in_the_search = tuple((term, step.predicate) for term, step in steps.items() if step.predicate is not None)
    read = [key for _, predicate in in_the_search for key in sorted(predicates.columns_of(predicate))]
    degrees = [each for _, predicate in in_the_search for each in predicates.degrees_of(predicate)]
    if shape.time_key:
        time_keys = [shape.time_key] if shape.time_key.entity == "relationship" else []
    else:
        time_keys = [key for term in conditions for key in _bounded_on_both_sides(steps[term].predicate)]
    return Plan(
        shape,
        steps,
        in_the_search,
        for_neo4j=tuple(step for step in steps.values() if step.why),
        columns=tuple(dict.fromkeys([*shape.value_keys, *read])),
        keys={term: key for term in patterns if (key := key_of(steps[term].predicate))},
        neighbours_keys=tuple(dict.fromkeys(filter(None, (key_of(each.neighbour) for each in degrees)))),
        time_keys=tuple(time_keys),
    )


def _step(term: Term, why: Why | None) -> Step:
    split = None if why else split_of(term)
    if split is None:
        return Step(term, None, None, why or (Why.SEES_MARKS if sees_marks(term) else Why.NOT_UNDERSTOOD))
    is_our_own = term.entity == "node" and term.user_text is None  # such clauses are left whole, to use an index
    return Step(
        term, split.predicate, None if is_our_own else split.rest, None if split.rest is None else Why.NOT_UNDERSTOOD
    )


def _bounded_on_both_sides(predicate: Predicate | None) -> list[ColumnKey]:
    compared = [part for part in predicate.parts if isinstance(part, Compare)] if isinstance(predicate, And) else []
    from_below = {part.column for part in compared if part.operator in (">", ">=")}
    return [part.column for part in compared if part.operator in ("<", "<=") and part.column in from_below]


def _conditions_in(hop_filters: tuple[HopFilter, ...]) -> tuple[Conditions, ...]:
    found = (each for both in hop_filters for one_way in both for each in (one_way.others, *one_way.named.values()))
    return tuple(dict.fromkeys(each for each in found if each and not each.is_free))


@lru_cache(maxsize=256)
def hop_table(hop_filters: tuple[HopFilter, ...], type_names: tuple[str, ...]) -> NDArray[np.int32]:
    """For each hop filter, way and type: NEVER, ALWAYS, or the position of its test among a plan's `hops`."""
    numbers: dict[Hashable, int] = {each: at for at, each in enumerate(_conditions_in(hop_filters))} | {None: NEVER}
    codes = {name: code for code, name in enumerate(type_names)}
    table = np.empty((len(hop_filters), 2, len(type_names)), np.int32)
    for at, hop_filter in enumerate(hop_filters):
        for way, one_way in enumerate(hop_filter):
            table[at, way] = numbers.get(one_way.others, ALWAYS)
            for name in one_way.named.keys() & codes.keys():
                table[at, way, codes[name]] = numbers.get(one_way.named[name], ALWAYS)
    return table
