"""Speed, measured against the best alternatives. docs/benchmarks.md gives the method and the figures."""
