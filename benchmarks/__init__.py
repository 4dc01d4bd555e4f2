"""Speed, measured against other ways to ask the same question. docs/benchmarks.md has the method."""
