"""Find out how things are connected in your Neo4j graph, under the rules of your case. Start with `connect`.

The names in `__all__` are public. Every module of the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lscr_neo4j.errors import (
    AnnotationError,
    AuthenticationError,
    CancelledError,
    DatabaseError,
    InputError,
    LimitError,
    LscrError,
    LscrWarning,
    PatternError,
    QueryError,
    ServerError,
    StoredDataError,
    TimedOutError,
    UnavailableError,
    UnknownNodeError,
)

if TYPE_CHECKING:
    from lscr_neo4j.api import KnowledgeGraph, connect
    from lscr_neo4j.async_api import AsyncKnowledgeGraph
    from lscr_neo4j.async_connect import connect_async
    from lscr_neo4j.loaders.report import LoadReport
    from lscr_neo4j.query.best import cheapest, strongest
    from lscr_neo4j.query.node_sets import node, sparql
    from lscr_neo4j.query.relationships import rel
    from lscr_neo4j.query.sequences import repeat, sequence
    from lscr_neo4j.query.timeline import timeline
    from lscr_neo4j.query.waypoints import in_order
    from lscr_neo4j.results.answer import Answer
    from lscr_neo4j.results.explanation import Explanation, PlanStep
    from lscr_neo4j.results.finding import Stats
    from lscr_neo4j.results.index_status import IndexStatus
    from lscr_neo4j.results.subgraph import Subgraph
    from lscr_neo4j.results.walks import Walks
    from lscr_neo4j.results.why_not import WhyNot

__version__ = "0.3.0"
__all__ = [
    "AnnotationError",
    "Answer",
    "AsyncKnowledgeGraph",
    "AuthenticationError",
    "CancelledError",
    "DatabaseError",
    "Explanation",
    "IndexStatus",
    "InputError",
    "KnowledgeGraph",
    "LimitError",
    "LoadReport",
    "LscrError",
    "LscrWarning",
    "PatternError",
    "PlanStep",
    "QueryError",
    "ServerError",
    "Stats",
    "StoredDataError",
    "Subgraph",
    "TimedOutError",
    "UnavailableError",
    "UnknownNodeError",
    "Walks",
    "WhyNot",
    "cheapest",
    "connect",
    "connect_async",
    "in_order",
    "node",
    "rel",
    "repeat",
    "sequence",
    "sparql",
    "strongest",
    "timeline",
]

# Imported on first use, so that `lscr --help` does not wait for Numba, pandas and the driver.
_MODULES = {
    "api": ("KnowledgeGraph", "connect"),
    "async_api": ("AsyncKnowledgeGraph",),
    "async_connect": ("connect_async",),
    "loaders.report": ("LoadReport",),
    "query.best": ("cheapest", "strongest"),
    "query.node_sets": ("node", "sparql"),
    "query.relationships": ("rel",),
    "query.sequences": ("repeat", "sequence"),
    "query.timeline": ("timeline",),
    "query.waypoints": ("in_order",),
    "results.answer": ("Answer",),
    "results.explanation": ("Explanation", "PlanStep"),
    "results.finding": ("Stats",),
    "results.index_status": ("IndexStatus",),
    "results.subgraph": ("Subgraph",),
    "results.walks": ("Walks",),
    "results.why_not": ("WhyNot",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
