"""What Neo4j evaluates of a term, as lookups: the set of ids that it is true of, and its constants."""

from collections.abc import Mapping, Set
from typing import Any

from lscr_neo4j.cypher.analysis import groups_by_node
from lscr_neo4j.cypher.dependencies import is_constant, params_are_safe, reads
from lscr_neo4j.cypher.selector import Selection, Selector
from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.graph.column import Constant
from lscr_neo4j.mirror.lookups import Lookup, SetLookup
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.store import filters
from lscr_neo4j.store.columns import read_constants
from lscr_neo4j.store.server_plans import Check
from lscr_neo4j.values.constants import local_constant
from lscr_neo4j.values.parameters import identity, used_params

_MATCHED_A_SECOND = 3_000_000  # rows of a pattern's plan
_FILTERED_A_SECOND = 1_000_000


def nodes_matching(context: Context, selector: Selector, rest: str | None = None) -> SetLookup:
    """Those of the whole selector, or of the `rest` of its pattern."""
    text, rows = rest or selector.user_text, 0.0
    if text is not None:
        params = used_params(text, selector.params)
        planned = context.checked(Check.of_pattern(text), params)
        selector = selector._replace(clauses=f"MATCH\n{text}", params=params, anchored=planned.anchored)
        # Only candidates are tested so. A failure there, which `guarded` cannot rule out, does no harm.
        selector, rows = selector._replace(by_node=groups_by_node(text)), planned.rows
    selection, read = Selection((selector,)), reads(selector.clauses, "x", selector.anchored)
    can_test_some = selector.testable or selector.by_node
    return SetLookup(
        (selector.clauses, identity(selector.params)),
        read.graph_names,
        lambda row: filters.read_matching(row, selection),
        "node",
        read,
        selector.clauses,
        filters.nodes_among(selection) if can_test_some else None,
        lambda size: (size.nodes if selector.scans else rows) / _MATCHED_A_SECOND,
        lambda: filters.plan_matching(context.database, selection),
        is_kept=read.names is not None and params_are_safe(selector.clauses, selector.params),
    )


def relationships_meeting(context: Context, text: str, types: str, given: Mapping[str, Any]) -> SetLookup:
    params, condition = used_params(text, given), f"({text}\n)"
    read = reads(text, "r", context.checked(Check.of_condition(None, text), params).anchored)
    creating = reads(f"MATCH (x)-[r{types}]->()", "x", True)  # the set also changes when one is created or deleted
    return SetLookup(
        (types, text, identity(params)),
        read.graph_names | creating.graph_names,
        lambda row: filters.read_passing(row, types, condition, params),
        "relationship",
        read,
        (types, text),
        filters.relationships_among(types, condition, params),
        lambda size: size.relationships / _FILTERED_A_SECOND,
        is_kept=read.names is not None and params_are_safe(text, params),
    )


def constants_for(reader: Reader, texts: Set[str], params: Mapping[str, Any]) -> dict[str, Constant] | None:
    """The values of some expressions that read no node or relationship. Neo4j evaluates those that we cannot.

    None if one of them fails, which is no error yet: in its place in a condition, it may never be evaluated.
    """
    constants = {text: constant for text in texts if (constant := local_constant(text, params)) is not None}
    if len(constants) == len(texts):
        return constants
    others = tuple(sorted(texts - constants.keys()))
    used = {name: value for text in others for name, value in used_params(text, params).items()}
    lasts = all(is_constant(text) and params_are_safe(text, used) for text in others)
    key = others, identity(used)
    lookup = Lookup(key, frozenset(), lambda row: read_constants(row, others, used), is_kept=lasts, is_advice=True)
    try:
        return constants | reader.value(lookup)
    except UnavailableError:
        raise
    except DatabaseError:
        return None
