"""What is made of the kept results: the tables, the opening summary with its chart, and the targets."""
