"""The copy of the graph, kept in step with the database. Also the cache of lookups."""
