"""The searches, as Numba kernels on arrays. Knows nothing of Neo4j."""
