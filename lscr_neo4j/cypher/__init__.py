"""Cypher as text: its tokens, its tree, and what can be learnt from them without Neo4j."""
