"""Cypher conditions and patterns, split into what a kernel can test and what stays with Neo4j."""

from lscr_neo4j.query.conditions.splitting import Split, split_condition, split_pattern

__all__ = ["Split", "split_condition", "split_pattern"]
