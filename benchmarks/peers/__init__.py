"""The alternatives, each made as good as we could make it."""
