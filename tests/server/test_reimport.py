"""A copy belongs to one database, though another may come to have its bookmark."""

import shutil

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer
from tests.support.graphs import Neo4j

pytestmark = pytest.mark.neo4j


def filled(local, arrow):
    """Start the server, make a graph in one statement, and give the bookmark."""
    running = local.start(plugin=False)
    with Neo4j(running).driver as driver, driver.session(database="neo4j") as session:
        session.run(f"CREATE (:N {{id: 0}}){arrow}(:N {{id: 1}})").consume()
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
