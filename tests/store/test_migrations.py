"""Migrations are applied once, and refuse a database that they do not know."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.store.migrations import known_migrations, migrate

RELEASED = {
    "001_annotations": "644ebe3a2d37f57e",
    "002_local_index": "ba793baf56ff27dc",
}


def ours(db):
    return db.value("SHOW INDEXES YIELD name WHERE name STARTS WITH 'lscr_' RETURN count(*)")


def test_a_released_migration_never_changes():
    assert {each.name: each.checksum[:16] for each in known_migrations()}.items() >= RELEASED.items()


def test_connections_that_start_together_apply_each_migration_once(db, run):
    run("uninstall")

    def apply(_):
        with db.connect() as kg:
            return migrate(kg._context.database)

    with ThreadPoolExecutor(4) as threads:
        applied = [name for names in threads.map(apply, range(4)) for name in names]
    assert applied == [each.name for each in known_migrations()]
    assert db.value("MATCH (n:LscrMigration) RETURN count(n)") == len(applied)
    assert "up to date" in run("migrate").stdout


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("CREATE (:Lscr:LscrMigration {lscr_number: 999})", "newer release"),
        ("MATCH (m:LscrMigration) SET m.lscr_checksum = ''", "checksum"),
    ],
)
def test_a_database_that_this_release_does_not_know_refuses_writes_but_answers(demo, kg, run, change, cause):
    run("migrate")
    demo(change)
    answer = kg.reach("Person:name=C", "Person:name=P")
    with pytest.raises(lscr.StoredDataError, match=cause):
        kg.annotate(answer, "case")
    assert answer and cause in run("uninstall").stderr


def test_uninstall_leaves_the_users_graph_as_it_was(demo, kg, run):
    before = demo.dump()
    kg.index.build()
    kg.annotate(kg.reach("Person:name=C", "Person:name=P", via="Person:name=Ben"), "case")
    assert demo.dump() != before and ours(demo)
    assert run("uninstall").returncode == 0
    assert demo.dump() == before and not ours(demo)
    kg.annotate(kg.reach("Person:name=C", "Person:name=P"), "again")
    assert kg.annotations()["name"].tolist() == ["again"]
