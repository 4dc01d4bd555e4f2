"""A view: all that a search runs on, in memory. It is the whole graph, or a part that is known to hold the answer."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from neo4j.time import Duration
from numpy.typing import NDArray

from lscr_neo4j.graph.column import Column, ColumnKey, Constant
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import And, Listed, Not, Or, Predicate
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.search import rules
from lscr_neo4j.search.predicates import Tests
from lscr_neo4j.search.rules import NEVER, Rules, Stage, Waypoint

_ALL_TIME = (-np.inf, np.inf)


@dataclass(frozen=True)
class Material:
    """What a view is made of."""

    graph: Snapshot
    gates: NDArray[np.int32]  # its tests' numbers are positions in `hop_tests`
    hop_tests: tuple[Predicate, ...]
    node_tests: Mapping[str, Predicate]  # by role
    sets: Mapping[Hashable, IdSet]
    columns: Mapping[ColumnKey, Column]
    constants: Mapping[str, Constant] = field(default_factory=dict)
    is_whole: bool = False
    listed_whole: Collection[str] = ()  # in a part of the graph, the roles whose sets have all their nodes


@dataclass
class Faults:
    """Parts of a walk that changed during the question. No walk that existed throughout can need them."""

    relationships: list[int] = field(default_factory=list)
    joined: dict[str, list[int]] = field(default_factory=dict)  # by role: nodes now to avoid, or to stop at
    left: dict[str, list[int]] = field(default_factory=dict)  # by role: nodes that are no longer ends or waypoints

    def __len__(self) -> int:
        return len(self.relationships) + sum(map(len, (*self.joined.values(), *self.left.values())))

    def removed_from(self, question: Question, material: Material) -> tuple[Question, Material]:
        tests, sets = dict(material.node_tests), dict(material.sets)
        for role, nodes in self.joined.items():
            sets["joined", role] = IdSet(nodes)
            tests[role] = Or((Listed(("joined", role)), *([tests[role]] if role in tests else [])))
        for role in self.left.keys() & tests.keys():
            sets["left", role] = IdSet(self.left[role])
            tests[role] = And((tests[role], Not(Listed(("left", role)))))
        sources = question.sources.without(self.left.get("source", []))
        targets = question.targets.without(self.left.get("target", []))
        graph = material.graph.changed(self.relationships, [])
        assert graph is not None
        return (
            replace(question, sources=sources, targets=targets),
            replace(material, graph=graph, node_tests=tests, sets=sets),
        )


class View:
    def __init__(self, question: Question, material: Material, without: Callable[[Faults], "View"]) -> None:
        """`without` gives the view of the same state of the graph once some faults are ruled out."""
        self.question, self.material, self.without = question, material, without
        self.graph, self.is_whole = material.graph, material.is_whole
        self.sources, self.targets = question.sources.ids, question.targets.ids
        self.test_of = {role: at for at, role in enumerate(material.node_tests, len(material.hop_tests))}
        sorted_by = ColumnKey("relationship", "property", self.graph.base.sorted_by or "")
        keys = question.event_keys or (sorted_by,)  # with no timeline, sorted rows still serve a window
        self.tests = Tests.of(
            (*material.hop_tests, *material.node_tests.values()),
            material.columns,
            material.constants,
            material.sets,
            time=material.columns.get(keys[0]),
            amount=material.columns[keys[1]] if len(keys) > 1 else None,
        )
        self.rules = self._rules(sorted_by if keys[0] == sorted_by and sorted_by in material.columns else None)

    @classmethod
    def of(cls, question: Question, material: Material) -> "View":
        """For material that holds the answer whatever is ruled out of it."""
        return cls(question, material, lambda faults: cls.of(*faults.removed_from(question, material)))

    def _rules(self, sorted_by: ColumnKey | None) -> Rules:
        question, query, test_of = self.question, self.question.query, self.test_of
        hop_gates = iter(range(len(query.stages), len(question.gates)))
        waypoints = [
            Waypoint(gate=next(hop_gates)) if isinstance(each, tuple) else Waypoint(test_of[f"via{at}"])
            for at, each in enumerate(question.via)
        ]
        ends = (*self.sources[-1:].tolist(), *self.targets[-1:].tolist(), self.graph.node_count)
        return Rules.of(
            self.tests,
            self.material.gates,
            stages=[Stage(at, least, most) for at, (_, least, most) in enumerate(query.stages)],
            waypoints=waypoints,
            via_endpoints=query.via_endpoints,
            avoid=test_of.get("avoid", NEVER),
            stop_at=test_of.get("stop_at", NEVER),
            timeline=self._timeline(),
            min_hops=query.min_hops,
            max_hops=query.max_hops,
            simple=query.simple,
            shortest=query.shortest,
            rows_by_time=sorted_by is not None,
            windows=sorted_by and self._windows(sorted_by),
            node_ids=max(ends) + 1,
        )

    def _timeline(self) -> rules.Timeline | None:
        """The gap is taken as it was given. That it suits the kind of the times is checked with those."""
        query = self.question.query
        timeline = query.ordered_by
        if timeline is None:
            return None
        temporal = isinstance(timeline.max_gap, Duration)
        return rules.Timeline(
            on_nodes=timeline.on == "nodes",
            falling=timeline.falling,
            skip_untimed=timeline.skip_untimed,
            allow_ties=query.allow_ties,
            max_gap=timeline.gap(temporal),
            temporal=temporal,
            ratio=timeline.ratio,
            has_amount=timeline.amount is not None,
        )

    def _windows(self, key: ColumnKey) -> NDArray[np.float64] | None:
        """For each gate, way and type, the span of the key's values that its test lets through."""
        spans = [self.tests.window(test, key) for test in range(len(self.material.hop_tests))]
        if all(span == _ALL_TIME for span in spans):
            return None
        return np.array([*spans, _ALL_TIME, _ALL_TIME])[self.material.gates]  # NEVER and ALWAYS count from the end
