"""RDF in Neo4j: how it is laid out, what its literals mean, and SPARQL over it."""
