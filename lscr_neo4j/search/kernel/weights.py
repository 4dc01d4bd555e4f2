"""The weight of a hop, which is in a column or is a number for its type."""

from lscr_neo4j import limits
from lscr_neo4j.graph.addresses import word
from lscr_neo4j.graph.column.comparing import moment
from lscr_neo4j.graph.column.layer import value_in
from lscr_neo4j.graph.column.values import NAN, NULL
from lscr_neo4j.graph.kernel import inlined
from lscr_neo4j.search.kernel.state import SearchState, weight_at
from lscr_neo4j.search.ranking import STRONGEST
from lscr_neo4j.search.structs import wide

_MOST = limits.WEIGHT


@inlined
def stored_weight(search: SearchState, code: int, relationship: int) -> tuple[int, float, int]:
    """The kind of the value in its type's column, or NULL, and the two parts of its `moment`."""
    column = weight_at(search.weights, code).column
    if not column:
        return NULL, 0.0, 0
    tag, payload = value_in(column, relationship)
    _, high, low = moment(tag, payload)
    return word(tag, 0), high, wide(low)


@inlined
def is_a_weight(search: SearchState, kind: int, number: float) -> bool:
    return NULL < kind < NAN and 0 <= number <= (1.0 if search.rules.objective == STRONGEST else _MOST)
