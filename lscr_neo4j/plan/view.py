"""A view: all that a search runs on, in memory. It is the whole graph, or a part that is known to hold the answer."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j.graph.column import Column, ColumnKey, Constant
from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.graph.predicate import And, Listed, Not, Or, Predicate
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.plan.bound import AVOID, SOURCE, STOP_AT, TARGET, BoundQuery, Role, waypoint
from lscr_neo4j.plan.objectives import event_order, ranking_of, time_columns
from lscr_neo4j.plan.stages import stages_of
from lscr_neo4j.plan.terms import Term, terms_of
from lscr_neo4j.search.outcome import Outcome, Walk
from lscr_neo4j.search.predicates import CompiledPredicates
from lscr_neo4j.search.rules import ALWAYS, NEVER, Rules, Waypoint
from lscr_neo4j.search.walks.best import best_walk, valid_walk
from lscr_neo4j.search.walks.pairs import shortest_walk

_ALL_TIME = (-np.inf, np.inf)


@dataclass(frozen=True)
class SearchInputs:
    """What a view is made of."""

    graph: Snapshot
    hop_filters: NDArray[np.int32]  # its tests' numbers are positions in `hop_tests`
    hop_tests: tuple[Predicate, ...]
    node_tests: Mapping[Role, Predicate]
    sets: Mapping[Hashable, IdSet]
    columns: Mapping[ColumnKey, Column]
    constants: Mapping[str, Constant] = field(default_factory=dict)
    whole: Snapshot | None = None  # the copy's graph, on which patterns are matched. None in a part of the graph
    untested: Mapping[Term, Predicate] = field(default_factory=dict)  # as in `plan.Tests`
    listed_whole: Collection[Role] = ()  # in a part of the graph, the roles whose sets have all their nodes


Search = Callable[["View"], list[Walk]]


@dataclass
class Faults:
    """Parts of a walk that changed during the question. No walk that existed throughout can need them."""

    relationships: list[int] = field(default_factory=list)
    joined: dict[Role, list[int]] = field(default_factory=dict)  # nodes now to avoid, or to stop at
    left: dict[Role, list[int]] = field(default_factory=dict)  # nodes that are no longer ends or waypoints

    def __len__(self) -> int:
        return len(self.relationships) + sum(map(len, (*self.joined.values(), *self.left.values())))

    def removed_from(self, bound: BoundQuery, inputs: SearchInputs) -> tuple[BoundQuery, SearchInputs]:
        tests, sets = dict(inputs.node_tests), dict(inputs.sets)
        for role, nodes in self.joined.items():
            sets["joined", role] = IdSet(nodes)
            tests[role] = Or((Listed(("joined", role)), *([tests[role]] if role in tests else [])))
        for role in self.left.keys() & tests.keys():
            sets["left", role] = IdSet(self.left[role])
            tests[role] = And((tests[role], Not(Listed(("left", role)))))
        sources = bound.sources.without(self.left.get(SOURCE, []))
        targets = bound.targets.without(self.left.get(TARGET, []))
        graph = inputs.graph.changed(self.relationships, [])
        assert graph is not None
        return (
            replace(bound, sources=sources, targets=targets),
            replace(inputs, graph=graph, node_tests=tests, sets=sets),
        )


class View:
    def __init__(self, bound: BoundQuery, inputs: SearchInputs, without: Callable[[Faults], "View"]) -> None:
        """`without` gives the view of the same state of the graph once some faults are ruled out."""
        self.bound, self.inputs, self.without = bound, inputs, without
        self._best: Outcome | None = None
        self.graph, self.is_whole = inputs.graph, inputs.whole is not None
        self.sources, self.targets = bound.sources.ids, bound.targets.ids
        self.test_of = {role: at for at, role in enumerate(inputs.node_tests, len(inputs.hop_tests))}
        self._untested = {
            term: at for at, term in enumerate(inputs.untested, len(inputs.hop_tests) + len(self.test_of))
        }
        sorted_by = ColumnKey("relationship", "property", self.graph.base.sorted_by or "")
        time_key = bound.time_key or sorted_by  # with no timeline, sorted rows still serve a window
        amount = bound.query.ordered_by and bound.query.ordered_by.amount
        self.tests = CompiledPredicates(
            (*inputs.hop_tests, *inputs.node_tests.values(), *inputs.untested.values()),
            inputs.columns,
            inputs.constants,
            inputs.sets,
            time=inputs.columns.get(time_key),
            amount=inputs.columns[bound.event_key(amount)] if amount else None,
            graph=inputs.whole,
        )
        self.rules = self._rules(sorted_by if time_key == sorted_by and sorted_by in inputs.columns else None)

    @classmethod
    def of(cls, bound: BoundQuery, inputs: SearchInputs) -> "View":
        """For inputs that hold the answer whatever is ruled out of them."""
        return cls(bound, inputs, lambda faults: cls.of(*faults.removed_from(bound, inputs)))

    @property
    def searched(self) -> tuple[Snapshot, Rules, Ids, Ids]:
        """The first arguments of a search between the two ends."""
        return self.graph, self.rules, self.sources, self.targets

    def best(self) -> Outcome:
        if self._best is None:
            self._best = best_walk(*self.searched)
        return self._best

    def are_untested(self, term: Term, ids: Ids) -> NDArray[np.bool_]:
        """Whether the search only hopes for the best of these, as far as this term goes."""
        return self.tests.holds(self._untested[term], ids)

    def hopes_for(self, role: Role) -> bool:
        """Whether the test of this node set counts untested nodes in a walk's favour."""
        nodes = self.bound.node_sets[role]
        return not isinstance(nodes, IdSet) and any(term in self._untested for term in terms_of(nodes))

    def hops_from(self, nodes: Ids, backward: bool) -> tuple[Ids, Ids]:
        """The relationships that some step allows out of these nodes, or backward into them, and their other ends."""
        ids, neighbours = [], []
        for way in (0, 1):
            hops = self.graph.incident(nodes, incoming=way != backward)
            for hop_filter in self.inputs.hop_filters[: len(self.bound.query.steps)]:
                tests = hop_filter[way][hops.types]
                is_allowed = tests == ALWAYS
                for test in set(hop_filter[way].tolist()) - {ALWAYS, NEVER}:
                    is_allowed[tests == test] = self.tests.holds(test, hops.ids[tests == test])
                ids.append(hops.ids[is_allowed])
                neighbours.append(hops.neighbours[is_allowed])
        return np.concatenate(ids), np.concatenate(neighbours)

    def _rules(self, sorted_by: ColumnKey | None) -> Rules:
        bound, query, test_of = self.bound, self.bound.query, self.test_of
        waypoint_filters = iter(range(len(query.steps), len(bound.hop_filters)))
        waypoints = [
            Waypoint(hop_filter=next(waypoint_filters)) if isinstance(each, tuple) else Waypoint(test_of[waypoint(at)])
            for at, each in enumerate(bound.via)
        ]
        stages, successions = stages_of(query.sequence)
        return Rules(
            self.tests,
            self.inputs.hop_filters,
            stages=stages,
            successions=successions,
            waypoints=waypoints,
            via_endpoints=query.via_endpoints,
            avoid=test_of.get(AVOID, NEVER),
            stop_at=test_of.get(STOP_AT, NEVER),
            timeline=event_order(query),
            event_columns=time_columns(bound, self.inputs.columns)[1:],
            ranking=ranking_of(bound, self.inputs.columns, self.graph.type_names),
            min_hops=query.min_hops,
            max_hops=query.max_hops,
            simple=query.simple,
            shortest=query.shortest,
            rows_by_time=sorted_by is not None,
            windows=sorted_by and self._windows(sorted_by),
        )

    def _windows(self, key: ColumnKey) -> NDArray[np.float64] | None:
        """For each hop filter, way and type, the span of the key's values that its test lets through."""
        spans = [self.tests.window(test, key) for test in range(len(self.inputs.hop_tests))]
        if all(span == _ALL_TIME for span in spans):
            return None
        return np.array([*spans, _ALL_TIME, _ALL_TIME])[self.inputs.hop_filters]  # NEVER and ALWAYS count from the end


def any_walk_in(view: View) -> list[Walk]:
    """A `Search` that finds a walk if there is a valid one, also for an end taken alone. It may not be valid itself."""
    walk = shortest_walk(view.graph, view.rules.but(via_endpoints=True), view.sources, view.targets).walk
    return [walk] if walk else []


def a_valid_walk(view: View) -> list[Walk]:
    """A `Search` for when the score does not matter."""
    walk = valid_walk(*view.searched)
    return [walk] if walk else []


def the_best_walk(view: View) -> list[Walk]:
    """The plainest `Search`."""
    walk = view.best().walk
    return [walk] if walk else []
