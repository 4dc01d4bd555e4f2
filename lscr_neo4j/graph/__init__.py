"""Adjacency as arrays. Knows nothing of Neo4j."""
