"""The paper's local index: landmarks, regions, II, EI^T and D. Knows nothing of Neo4j."""
