"""Predicates, tested inside the search on the nodes and relationships that it meets."""

from lscr_neo4j.search.predicates.interpreter import amount_of, passes, time_of
from lscr_neo4j.search.predicates.tests import Tests

__all__ = ["Tests", "amount_of", "passes", "time_of"]
