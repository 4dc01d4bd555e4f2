"""A server that still has the jar of release 0.2.0, as commit def5c99 built it."""

from pathlib import Path

import pytest
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer, artifacts
from tests.support.graphs import Neo4j
from tests.support.oracle import Edge

OLD = Path(__file__).with_name("release_0_2")


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("old jar"), ports={})
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(artifacts, "plugin_jar", lambda: OLD / artifacts.PLUGIN_JAR)
            database = Neo4j(server.start())
        with database.driver:
            yield database
    finally:
        server.stop()


@pytest.fixture
def local(old):
    old.wipe()
    return old


def test_its_log_is_not_trusted_and_its_procedures_work_with_this_worker(local):
    local.create(range(2), [])
    with pytest.warns(lscr.LscrWarning, match=r"0\.2\.0 .* Replace the jar"), local.connect() as kg:
        for write, expected in (([], False), ([Edge(0, 0, 1, "A")], True)):
            local.link(write)
            assert bool(kg.reach("N:id=0", "N:id=1")) is local.value("CALL lscr.reach('N:id=0', 'N:id=1')") is expected
        assert not kg.status()["uses_change_log"]


def test_a_key_whose_column_it_lacks_is_refused(local):
    local.create(range(2), [Edge(0, 0, 1, "A")])
    many, each = "CALL lscr.reachMany([['N:id=0', 'N:id=1']], $config)", "CALL lscr.reachable('N:id=1', $config)"
    for call, key, columns in ((many, "explain", 6), (many, "witness", 6), (each, "hops", 2)):
        assert [len(row) for row in local(call, config={key: False})] == [columns]
        with pytest.raises(ClientError, match=f"`{key}` fills the column .* Replace the jar"):
            local(call, config={key: True})
    with pytest.raises(ClientError, match=r"`best` fills the column score.* Replace the jar"):
        local("CALL lscr.reach('N:id=0', 'N:id=1', {best: {cheapest: 'amount'}})")
