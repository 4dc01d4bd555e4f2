"""Cypher conditions and patterns, split into what a kernel can test and what stays with Neo4j."""

from lscr_neo4j.graph.predicate import needs_exists
from lscr_neo4j.query.conditions.splitting import Split, keyed_predicate, split_condition, split_pattern

__all__ = ["Split", "keyed_predicate", "needs_exists", "split_condition", "split_pattern"]
