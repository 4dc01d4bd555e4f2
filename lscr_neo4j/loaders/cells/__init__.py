"""What is inside the cells: how values are spelled, and which kind a column has."""
