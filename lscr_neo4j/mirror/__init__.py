"""The copy of the graph, kept in step with the database. It hands out views, and confirms what is found on them."""
