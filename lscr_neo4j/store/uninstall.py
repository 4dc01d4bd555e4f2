"""Removing all that we stored."""

from lscr_neo4j.query.names import OWN_LABEL, OWN_PREFIX, quote
from lscr_neo4j.store.annotations import MARKS
from lscr_neo4j.store.database import Database
from lscr_neo4j.store.migrations import pending_migrations


def uninstall(database: Database) -> None:
    """Safe to run again if it is cut short. A newer release may have stored more, so that is refused."""
    pending_migrations(database)
    marks = ", ".join([f"n:{':'.join(MARKS)}", *(f"n.{key}" for key in MARKS.values()), "n.lscr_region"])
    for match, change in (
        ("(n:LscrIndex)", "DETACH DELETE n"),
        ("(:LscrMarked)-[n]->() WHERE n.lscr_annotations IS NOT NULL", "REMOVE n.lscr_annotations"),
        (f"(n) WHERE n:{'|'.join(MARKS)} OR n.lscr_region IS NOT NULL", f"REMOVE {marks}"),
        (f"(n:{OWN_LABEL})", "DETACH DELETE n"),
    ):
        database.run(f"MATCH {match} CALL {{ WITH n {change} }} IN TRANSACTIONS OF 10000 ROWS")
    for listing, kind in (("CONSTRAINTS", "CONSTRAINT"), ("INDEXES", "INDEX")):
        ours = database.read(f"SHOW {listing} YIELD name WHERE name STARTS WITH $prefix", {"prefix": OWN_PREFIX})
        for (name,) in ours.records:
            database.run(f"DROP {kind} {quote(name)} IF EXISTS")
