"""The question as values, and its translation to Cypher. No I/O."""
