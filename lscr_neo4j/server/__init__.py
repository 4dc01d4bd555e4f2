"""The local Neo4j, with the plugin and the worker."""

from lscr_neo4j.server.local import LocalServer, Running

__all__ = ["LocalServer", "Running"]
