"""Predicates, tested inside the search on the nodes and relationships that it meets."""

from lscr_neo4j.search.predicates.compiled import CompiledPredicates
from lscr_neo4j.search.predicates.interpreter import amount_of, passes, time_column, time_of

__all__ = ["CompiledPredicates", "amount_of", "passes", "time_column", "time_of"]
