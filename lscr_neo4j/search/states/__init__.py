"""Questions about all walks at once, answered on the graph of their states."""
