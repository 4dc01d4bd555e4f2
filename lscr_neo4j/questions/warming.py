"""Reading ahead what questions will need, so that none of them waits or goes without."""

from dataclasses import replace
from functools import partial

from lscr_neo4j.cancelling import run_with_timeout
from lscr_neo4j.cypher.tokens import parameter_names
from lscr_neo4j.plan.attempt import inquire
from lscr_neo4j.plan.bound import roles
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.fetch import read_ahead
from lscr_neo4j.query.node_sets import Pattern
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.walks.best import load_best_first
from lscr_neo4j.search.walks.pairs import load_kernels


def warm(context: Context, query: Query | None) -> None:
    """Columns are the same whatever the parameters are, so these may be left out. No set is read then."""
    query = query or Query.of({})
    patterns = [part.text for nodes in roles(query).values() for part in nodes.parts if isinstance(part, Pattern)]
    texts = [*patterns, *(text for _, text in query.conditions)]
    missing = {name: None for text in texts for name in parameter_names(text) if name not in query.params}
    query = replace(query, params={**query.params, **missing})
    inquire(context, query, {}, partial(read_ahead, sets=not missing), kind="warm", only_once=True)
    run_with_timeout(None, load_kernels)
    if query.best:
        run_with_timeout(None, load_best_first)
