"""All Bolt traffic."""
