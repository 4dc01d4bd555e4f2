"""A server that still has the jar of release 0.2.0, as commit def5c99 built it."""

from pathlib import Path

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer, artifacts
from tests.support.graphs import Neo4j
from tests.support.oracle import Edge

OLD = Path(__file__).with_name("release_0_2")


@pytest.fixture
def local(tmp_path, monkeypatch):
    monkeypatch.setattr(artifacts, "plugin_jar", lambda: OLD / artifacts.PLUGIN_JAR)
    server = LocalServer(tmp_path, ports={})
    try:
        yield Neo4j(server.start())
    finally:
        server.stop()


def test_its_log_is_not_trusted_and_its_procedures_work_with_this_worker(local):
    local.create(range(2), [])
    with local.driver, pytest.warns(lscr.LscrWarning, match=r"0\.2\.0 .* Replace the jar"), local.connect() as kg:
        for write, expected in (([], False), ([Edge(0, 0, 1, "A")], True)):
            local.link(write)
            assert bool(kg.reach("N:id=0", "N:id=1")) is local.value("CALL lscr.reach('N:id=0', 'N:id=1')") is expected
        assert not kg.status()["uses_change_log"]
