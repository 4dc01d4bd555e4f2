"""A copy belongs to one database, though another may come to have its bookmark."""

import shutil
from contextlib import ExitStack

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer
from lscr_neo4j.store import restarts
from lscr_neo4j.values.driver import Pool
from tests.support.graphs import Neo4j, eventually

pytestmark = pytest.mark.neo4j


def filled(local, arrow, label="N"):
    """Start the server, make a graph in one statement, and give the bookmark."""
    running = local.start(plugin=False)
    with Neo4j(running).driver as driver, driver.session(database="neo4j") as session:
        session.run(f"CREATE (:{label} {{id: 0}}){arrow}(:{label} {{id: 1}})").consume()
        return running, session.last_bookmarks().raw_values


def test_other_data_with_as_many_commits_is_noticed_with_no_plugin(tmp_path):
    local = LocalServer(tmp_path, ports={})
    try:
        running, bookmark = filled(local, "-[:A]->")
        with lscr.connect(running.uri, (running.username, running.password)) as kg:
            assert kg.reach("N:id=0", "N:id=1").stats.way == "copy"
            local.stop()
            for folder in ("databases", "transactions"):
                shutil.rmtree(tmp_path / "data" / folder / "neo4j")
            again, same_bookmark = filled(local, "<-[:A]-")
            assert (again.uri, same_bookmark) == (running.uri, bookmark)
            assert not kg.reach("N:id=0", "N:id=1") and kg.reach("N:id=1", "N:id=0")
    finally:
        local.stop()


def test_a_restored_backup_is_noticed_though_no_connection_was_seen_to_break(tmp_path, monkeypatch):
    """It has the same id too, so only the restart tells."""
    local, data, backup = LocalServer(tmp_path / "home", ports={}), tmp_path / "home" / "data", tmp_path / "backup"
    with ExitStack() as stack:
        stack.callback(local.stop)
        filled(local, "-[:FIRST]->")
        local.stop()
        shutil.copytree(data, backup)
        running, bookmark = filled(local, "-[:A]->", "M")
        connections = []
        for started in (restarts.STARTED, "CALL refused.here()"):
            for can_borrow in (True, False):
                with monkeypatch.context() as patch:
                    patch.setattr(restarts, "STARTED", started)
                    kg = stack.enter_context(lscr.connect(running.uri, (running.username, running.password)))
                database = kg._context.database
                database._can_borrow = can_borrow
                assert kg.reach("M:id=0", "M:id=1") and kg.reach("M:id=0", "M:id=1").stats.way == "copy"
                connections.append(kg)
        for kg in connections:
            database = kg._context.database
            eventually(lambda database=database: not database._running)
            with database.driver.session() as session:
                database._close_idle(Pool(session))
        local.stop()
        shutil.rmtree(data)
        shutil.copytree(backup, data)
        assert filled(local, "<-[:A]-", "M")[1] == bookmark
        for kg in connections:
            assert not kg.reach("M:id=0", "M:id=1") and kg.reach("M:id=1", "M:id=0")
