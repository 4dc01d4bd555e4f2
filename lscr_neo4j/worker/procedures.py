"""What each procedure does with its arguments."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain
from typing import Any

from lscr_neo4j.engine import annotating, batch, indexing, listing, routes
from lscr_neo4j.engine.pair_ends import as_key
from lscr_neo4j.engine.reach import Unconfirmed, reach, reach_told
from lscr_neo4j.engine.status import status
from lscr_neo4j.errors import QueryError, UnknownNodeError
from lscr_neo4j.mirror.context import Context
from lscr_neo4j.mirror.inquiry import Told
from lscr_neo4j.query.checks import camel_case, check_keys, switch, walk_count
from lscr_neo4j.query.node_sets import NodeSet, as_node_set
from lscr_neo4j.query.options import OPTIONS
from lscr_neo4j.query.query import Query
from lscr_neo4j.results.answer import Answer
from lscr_neo4j.results.display import jsonable
from lscr_neo4j.results.finding import Stats, waypoint_positions
from lscr_neo4j.results.why_not import WhyNot
from lscr_neo4j.store.annotations import Statement, check_name
from lscr_neo4j.worker.values import Tagged

UNCOMMITTED = "This transaction has uncommitted writes, which the lscr worker cannot see."

# What a null leaves undone, for each option that narrows a question. In Cypher, a null is easily had by accident.
_IF_NULL = {
    "via": "no waypoint was required",
    "avoid": "no node was avoided",
    "stopAt": "the walk stopped at no node",
    "types": "every relationship type was allowed",
    "excludeTypes": "no relationship was excluded",
    "where": "no condition was put on the relationships",
    "orderedBy": "no time order was required",
    "minHops": "no least length was required",
    "maxHops": "the walk could be of any length",
}

Rows = list[dict[str, Any]]


@dataclass
class Call:
    context: Context
    uncommitted: bool
    told: Told | None = None
    spent: float = 0.0  # seconds of the time-out, on an attempt that could not be confirmed
    writes: list[Statement] = field(default_factory=list)  # for the plugin to run in the caller's transaction
    unconfirmed: dict[str, object] | None = None  # what the plugin must find untouched; Shortcut.java reads it

    def run(self, procedure: str, arguments: list[Any]) -> Rows:
        check_keys([procedure], PROCEDURES)
        try:
            return PROCEDURES[procedure](self, *arguments)
        except UnknownNodeError as error:
            raise UnknownNodeError(f"{error} {UNCOMMITTED} Commit first." if self.uncommitted else error) from None

    def require_committed(self) -> None:
        """For results that a missing write could turn into a wrong no, and for writes that could deadlock."""
        if self.uncommitted:
            raise QueryError(f"{UNCOMMITTED} Commit first, then call again.")

    def reach(self, source: Any, target: Any, config: Any) -> Rows:
        ends, query, explain = _question(source, target, config)
        if self.told and not explain and query.max_staleness is None and _is_of_use(self.told, self.context):
            began = time.monotonic()
            if found := reach_told(self.context, *ends, query, self.told):
                return [self._unconfirmed_row(found, query, config)]
            self.spent = time.monotonic() - began
        return [_answer_row(self._ask(ends, query, config), explain)]

    def annotate(self, name: Any, source: Any, target: Any, config: Any) -> Rows:
        check_name(name)
        ends, query, _ = _question(source, target, config)
        answer = self._ask(ends, query, config)
        self.writes += annotating.prepare(self.context.database, answer, name)
        return [_answer_row(answer, explain=True)]

    def remove_annotation(self, name: Any) -> Rows:
        self.writes += annotating.prepare_removal(self.context.database, name)
        return [{"name": name}]

    def reach_many(self, pairs: Any, config: Any) -> Rows:
        self.require_committed()
        options = _options(config, [*OPTIONS, "key"])
        key, query = as_key(options.pop("key", None)), Query.of(options)
        if not isinstance(pairs, list):
            raise QueryError("`pairs` is a list of [source, target] lists.")
        sound = [pair if isinstance(pair, list) and len(pair) == 2 else [None, None] for pair in pairs]
        sources, targets = ([pair[end] for pair in sound] for end in (0, 1))
        found = batch.reach_many(self.context, sources, targets, key, query)
        warnings = found.warnings + null_warnings(config)
        return [
            {"reachable": None if error else hops >= 0, "hops": hops if hops >= 0 else None, "error": error}
            | {"warnings": warnings}
            for hops, error in zip(found.hops.tolist(), found.errors, strict=True)
        ]

    def listed(self, find: Callable[..., listing.Listing], known: Iterable[str], *arguments: Any) -> Rows:
        self.require_committed()
        sets, query = list(map(as_node_set, arguments[:-1])), Query.of(_options(arguments[-1], known))
        found = find(self.context, *sets, query, properties=[])
        rows = [{"node": Tagged("node", each)} for page in found.pages for each in page.element_ids]
        return _with_warnings(rows, found.warnings, arguments[-1])

    def walks(self, source: Any, target: Any, config: Any) -> Rows:
        self.require_committed()
        options = _options(config, [*OPTIONS, "limit"])
        limit, query = walk_count(options.pop("limit", 10)), Query.of(options)
        answers, warnings = routes.walks(self.context, as_node_set(source), as_node_set(target), query, limit)
        return _with_warnings([_answer_row(answer, explain=False) for answer in answers], warnings, config)

    def subgraph(self, source: Any, target: Any, config: Any) -> Rows:
        self.require_committed()
        query = Query.of(_options(config, OPTIONS))
        found = routes.subgraph(self.context, as_node_set(source), as_node_set(target), query)
        waypoints = [node for node in found._nodes if node.element_id in found._marks.waypoints]
        row = {"nodes": found._nodes, "relationships": found._relationships, "waypoints": waypoints}
        return _with_warnings([row], found.warnings, config)

    def choke_points(self, source: Any, target: Any, config: Any) -> Rows:
        self.require_committed()
        query = Query.of(_options(config, OPTIONS))
        found = routes.choke_points(self.context, as_node_set(source), as_node_set(target), query)
        rows: Rows = [{"kind": "node", "node": node} for node in found.nodes]
        rows += [{"kind": "relationship", "relationship": each} for each in found.relationships]
        return _with_warnings(rows, found.warnings, config)

    def build_index(self, config: Any) -> Rows:
        self.require_committed()
        return [_fields(indexing.build(self.context, **_options(config, ("landmarks", "seed", "max_label_sets"))))]

    def drop_index(self) -> Rows:
        self.require_committed()
        return [_fields(indexing.drop(self.context))]

    def status(self) -> Rows:
        return [_camel_cased(status(self.context))]

    def _ask(self, ends: tuple[NodeSet, NodeSet], query: Query, config: Any) -> Answer:
        if self.spent and query.timeout:
            query = replace(query, timeout=max(round(query.timeout - self.spent, 2), 0.01))
        answer = reach(self.context, *ends, query)
        if not answer:
            self.require_committed()
        answer.warnings += null_warnings(config)
        if self.uncommitted:
            answer.warnings.append(UNCOMMITTED)
        return answer

    def _unconfirmed_row(self, found: Unconfirmed, query: Query, config: Any) -> dict[str, Any]:
        walk, warnings = found.walk, found.warnings + null_warnings(config)
        if walk is None:
            return _row([], [], [], found.why_not, warnings, found.stats, explained=False)
        self.unconfirmed = {
            "bookmark": found.bookmark,
            "nodes": walk.nodes,
            "relationships": walk.relationships,
            "names": [],  # the answer is of the bookmark's moment, whatever else has been written since
        }
        nodes = [Tagged("nodeId", each) for each in walk.nodes]
        relationships = [Tagged("relationshipId", each) for each in walk.relationships]
        waypoints = [nodes[at] for at in waypoint_positions(walk.waypoint_steps, walk.waypoint_hops)]
        if len(query.waypoint_sets) <= 1:
            waypoints = list(dict.fromkeys(waypoints))
        return _row(nodes, relationships, waypoints, None, warnings, found.stats, explained=False)


def _is_of_use(told: Told, context: Context) -> bool:
    """The plugin reads changed values with the caller's rights, which may be less than the worker's."""
    state, database = context.tracker.kept, context.database
    if state.graph is None or told.bookmark["log"] != state.version.log:
        return False
    return database.uses_log and not (told.changes and database.has_roles)


def _question(source: Any, target: Any, config: Any) -> tuple[tuple[NodeSet, NodeSet], Query, bool]:
    options = _options(config, [*OPTIONS, "explain"])
    explain, query = switch("explain", options.pop("explain", False)), Query.of(options)
    return (as_node_set(source), as_node_set(target)), query, explain


def _answer_row(answer: Answer, explain: bool) -> dict[str, Any]:
    why_not = answer.why_not if explain else answer._why_not
    return _row(answer.nodes, answer.relationships, answer.waypoints, why_not, answer.warnings, answer.stats, explain)


def _row(
    nodes: Sequence[object],
    relationships: Sequence[object],
    waypoints: Sequence[object],
    why_not: WhyNot | None,
    warnings: list[str],
    stats: Stats,
    explained: bool,
) -> dict[str, Any]:
    reason = why_not and str(why_not)
    if why_not and why_not.cause == "unknown" and not explained:
        reason = f"{reason} Pass explain: true to learn more."
    steps = [*nodes[:1], *chain(*zip(relationships, nodes[1:], strict=True))]
    return {
        "reachable": bool(nodes),
        "path": Tagged("path", steps) if nodes else None,
        "waypoints": waypoints,
        "reason": reason,
        "hops": len(relationships) if nodes else None,
        "whyNot": why_not and _why_not_fields(why_not),
        "warnings": warnings,
        "stats": _fields(stats),
    }


def _why_not_fields(why_not: WhyNot) -> dict[str, Any]:
    """Programs may compare the whole map, so the keys that release 0.2 lacked come only where they say something."""
    newer = ("ring", "hopsWithTies", "hopsBothWays")
    return {key: value for key, value in _fields(why_not).items() if value or key not in newer}


def null_warnings(config: Any) -> list[str]:
    nulls = (key for key, value in (config or {}).items() if value is None and key in _IF_NULL)
    return [f"`{key}` is null, so {_IF_NULL[key]}. If that is meant, leave it out of the config." for key in nulls]


def _with_warnings(rows: Rows, warnings: list[str], config: Any) -> Rows:
    if warnings and not rows:  # no row could carry them. A null only widens a question, so it is not the cause.
        raise QueryError(" ".join(["Nothing was found.", *warnings]))
    warnings = warnings + null_warnings(config)
    for row in rows:
        row["warnings"] = warnings
    return rows


def _options(config: Any, known: Iterable[str]) -> dict[str, Any]:
    """A config map under Python's names."""
    names = _by_camel_case(tuple(known))
    check_keys(config or {}, names)
    return {names[key]: value for key, value in (config or {}).items() if value is not None}


@cache
def _by_camel_case(names: tuple[str, ...]) -> dict[str, str]:
    return {camel_case(name): name for name in names}


def _fields(result: object) -> dict[str, Any]:
    return _camel_cased(vars(result))


def _camel_cased(fields: dict[str, Any]) -> dict[str, Any]:
    return dict(zip(_by_camel_case(tuple(fields)), map(jsonable, fields.values()), strict=True))


PROCEDURES: dict[str, Callable[..., Rows]] = {
    "reach": Call.reach,
    "reachMany": Call.reach_many,
    "reachable": lambda call, *arguments: call.listed(listing.reachable, OPTIONS, *arguments),
    "waypoints": lambda call, *arguments: call.listed(listing.waypoints, OPTIONS, *arguments),
    "match": lambda call, *arguments: call.listed(listing.match, ("params", "timeout"), *arguments),
    "walks": Call.walks,
    "subgraph": Call.subgraph,
    "chokePoints": Call.choke_points,
    "annotate": Call.annotate,
    "removeAnnotation": Call.remove_annotation,
    "index.build": Call.build_index,
    "index.status": lambda call: [_fields(indexing.status(call.context))],
    "index.drop": Call.drop_index,
    "status": Call.status,
}
