"""The options of a question. This table is the only list of them: Python, flags and config maps all read it."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `lscr --help` reads this module, and must not wait for the driver
    from lscr_neo4j.query.node_sets import NodeSet
    from lscr_neo4j.query.relationships import Rel
    from lscr_neo4j.query.sequences import Sequence
    from lscr_neo4j.query.timeline import Timeline
    from lscr_neo4j.query.waypoints import InOrder

ALGORITHMS = ("auto", "uis", "uis_star", "ins")


def _option(default: Any, kind: str, meaning: str) -> Any:
    """`kind` picks the check in query.py and the flag's form in cli/options.py."""
    return field(default=default, metadata={"kind": kind, "help": meaning})


@dataclass(frozen=True)
class Options:
    types: "tuple[Rel, ...] | Sequence | None" = _option(None, "types", "Relationship types to walk. Default: all.")
    exclude_types: "frozenset[Rel]" = _option(frozenset(), "exclusions", "Relationships never to walk.")
    where: str | None = _option(None, "condition", "A Cypher condition on r that every hop must meet.")
    direction: str = _option("out", "direction", "Walk relationships out, in or both ways.")
    via: "InOrder | None" = _option(None, "waypoints", "The walk must visit one of these nodes.")
    via_endpoints: bool = _option(True, "switch", "Source and target count as waypoints.")
    avoid: "NodeSet | None" = _option(None, "nodes", "The walk may visit none of these nodes.")
    stop_at: "NodeSet | None" = _option(None, "nodes", "The walk may begin or end at these nodes, but not pass them.")
    min_hops: int = _option(0, "count", "The fewest hops in the whole walk.")
    max_hops: int | None = _option(None, "count", "The most hops in the whole walk.")
    simple: bool = _option(False, "switch", "No node or relationship comes twice, but the walk may be a ring.")
    ordered_by: "Timeline | None" = _option(None, "timeline", "A property that must rise from hop to hop.")
    allow_ties: bool = _option(False, "switch", "That property may also stay the same.")
    params: Any = _option(None, "params", "Values for the $parameters in patterns and conditions.")
    algorithm: str = _option("auto", "algorithm", "auto, or the paper's uis, uis_star or ins.")
    shortest: bool = _option(True, "switch", "The witness must have the fewest hops.")
    timeout: float | None = _option(None, "seconds", "Give up with an error after this many seconds.")
    max_staleness: float | None = _option(None, "seconds", "Accept a copy of the graph this many seconds old.")


OPTIONS = {option.name: option for option in fields(Options)}
