"""Files into Neo4j. `loading.py` names the steps in their order, and `formats/` has a file for each format."""
