"""From a query to a view that can be searched, and the proof that all of it was of one moment."""
