from lscr_neo4j.cli import main

main()
