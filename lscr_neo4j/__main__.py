"""`python -m lscr_neo4j` is the command line."""

from lscr_neo4j.cli import main

main()
