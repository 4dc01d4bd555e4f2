"""The numbered files in `migrations/`, applied once and in order before our first write; and their undoing."""

import hashlib
from contextlib import suppress
from typing import NamedTuple

import neo4j

from lscr_neo4j.bundled import bundled
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX, quote
from lscr_neo4j.errors import DatabaseError, StoredDataError
from lscr_neo4j.store.annotations import MARKS
from lscr_neo4j.store.database import Database

LOCK_CONSTRAINT = "CREATE CONSTRAINT lscr_lock IF NOT EXISTS FOR (n:LscrLock) REQUIRE n.lscr_name IS UNIQUE"
_LOCK = "MERGE (n:LscrLock {lscr_name: 'migrations'}) SET n:Lscr, n.lscr_name = 'migrations'"
_RECORD = "MERGE (n:Lscr:LscrMigration {lscr_number: $number}) SET n += $details, n.lscr_applied_at = datetime()"


class Migration(NamedTuple):
    number: int
    name: str
    text: str

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


def statements(script: str) -> list[str]:
    """A statement ends with a semicolon at the end of a line."""
    code = "\n".join(line for line in script.splitlines() if not line.startswith("//"))
    return [statement.strip() for statement in f"{code}\n".split(";\n") if statement.strip()]


def known_migrations() -> list[Migration]:
    files = sorted(bundled("migrations").glob("*.cypher"))
    return [Migration(int(file.name[:3]), file.stem, file.read_text(encoding="utf-8")) for file in files]


def pending_migrations(database: Database) -> list[Migration]:
    """Raise if the database has had a migration that this release does not know."""
    known = {migration.number: migration for migration in known_migrations()}
    applied = database.read("MATCH (n:LscrMigration) RETURN n.lscr_number, n.lscr_name, n.lscr_checksum").records
    for number, name, checksum in applied:
        if number not in known:
            raise StoredDataError(
                f"A newer release of lscr-neo4j has migrated this database (to {name or number}). "
                "Upgrade lscr-neo4j to write to it; questions still work."
            )
        if checksum != known[number].checksum:
            raise StoredDataError(f"Migration {name} is not the one that this database had: its checksum differs.")
    done = {record[0] for record in applied}
    return [migration for migration in known.values() if migration.number not in done]


def migrate(database: Database) -> list[str]:
    """Return the names of the migrations that this call applied."""
    if not pending_migrations(database):
        return []
    create_schema(database, LOCK_CONSTRAINT)
    applied = []

    def under_lock(transaction: neo4j.ManagedTransaction) -> None:
        # Schema changes need transactions of their own. This one only holds the lock, and dies with us.
        transaction.run(_LOCK).consume()
        for migration in pending_migrations(database):
            for statement in statements(migration.text):
                database.run(statement)
            details = {"lscr_name": migration.name, "lscr_checksum": migration.checksum}
            database.run(_RECORD, {"number": migration.number, "details": details})
            applied.append(migration.name)

    database.write(under_lock)
    return applied


def create_schema(database: Database, statement: str) -> None:
    """IF NOT EXISTS does not cover another process that is creating the same thing right now."""
    with suppress(DatabaseError):
        database.run(statement)
        return
    database.run("CALL db.awaitIndexes(600)")
    database.run(statement)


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
