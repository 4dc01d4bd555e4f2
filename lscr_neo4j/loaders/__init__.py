"""Files into Neo4j. A new format is a module beside `rdf.py`, and a line in `loading.py`."""
