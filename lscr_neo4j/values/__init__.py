"""Values as Neo4j has them: as parameters, as literals, and as the constants of a condition."""
