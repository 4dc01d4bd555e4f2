"""The options of a question. This table is the only list of them: Python, flags and config maps all read it."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `lscr --help` reads this module, and must not wait for the driver
    from lscr_neo4j.query.node_sets import InOrder, NodeSet
    from lscr_neo4j.query.relationships import Rel

ALGORITHMS = ("auto", "uis", "uis_star", "ins")


def _option(default: Any, kind: str, meaning: str) -> Any:
    """`kind` picks the check in query.py and the flag's form in cli/options.py."""
    return field(default=default, metadata={"kind": kind, "help": meaning})


@dataclass(frozen=True)
class Options:
    types: "tuple[Rel, ...] | None" = _option(None, "types", "Relationship types to walk. Default: all.")
    exclude_types: frozenset[str] = _option(frozenset(), "names", "Relationship types never to walk.")
    direction: str = _option("out", "direction", "Walk relationships out, in or both ways.")
    via: "InOrder | None" = _option(None, "waypoints", "The walk must visit one of these nodes.")
    via_endpoints: bool = _option(True, "switch", "Source and target count as waypoints.")
    avoid: "NodeSet | None" = _option(None, "nodes", "The walk may visit none of these nodes.")
    max_hops: int | None = _option(None, "count", "The most hops in the whole walk.")
    ordered_by: str | None = _option(None, "name", "A relationship property that must rise from hop to hop.")
    allow_ties: bool = _option(False, "switch", "That property may also stay the same.")
    params: Any = _option(None, "params", "Values for the $parameters in patterns and conditions.")
    algorithm: str = _option("auto", "algorithm", "auto, or the paper's uis, uis_star or ins.")
    shortest: bool = _option(True, "switch", "The witness must have the fewest hops.")
    timeout: float | None = _option(None, "seconds", "Give up with an error after this many seconds.")
    max_staleness: float | None = _option(None, "seconds", "Accept a copy of the graph this many seconds old.")


OPTIONS = {option.name: option for option in fields(Options)}
