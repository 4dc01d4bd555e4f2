"""A home with the data and the jar of release 0.1.0, which these tests upgrade. They run in this order."""

import filecmp
import json
import sys
from datetime import date
from pathlib import Path

import pytest
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer, artifacts
from lscr_neo4j.store.annotations import SHOW
from lscr_neo4j.store.database import Plugin
from tests.support.graphs import Neo4j

OLD = Path(__file__).with_name("release_0_1")
SHOWN = json.loads((OLD / "shown.json").read_text())
C, P = "Person:name=C", "Person:name=P"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("old home"), ports={})
    (server.home / "conf").mkdir()
    (server.home / "conf" / "neo4j.conf").write_text("db.tx_log.preallocate=false\n")
    server.admin("database", "load", "neo4j", f"--from-path={OLD}")
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(artifacts, "plugin_jar", lambda: OLD / artifacts.PLUGIN_JAR)
            server.start()
        yield server
    finally:
        server.stop()


@pytest.fixture
def old(local, monkeypatch):
    monkeypatch.setenv("LSCR_HOME", str(local.home))
    database = Neo4j(local.status())
    yield database
    database.driver.close()


@pytest.fixture
def environment(old):
    """Commands go to this home, and not to the shared server."""


@pytest.fixture
def kg(local, old):
    local.start()
    with old.connect() as connection:
        yield connection


def test_the_old_jar_counts_as_no_plugin_and_its_procedures_work_with_this_worker(old, run):
    with pytest.warns(lscr.LscrWarning, match=r"release 0\.1\.0 .* Replace the jar"), lscr.connect() as kg:
        assert not kg.reach(P, C) and not kg.status()["uses_change_log"]
        old("MATCH (p {name: 'P'}), (c {name: 'C'}) CREATE (p)-[:BACK]->(c)")
        assert kg.reach(P, C) and old.value("CALL lscr.reach($p, $c, {minHops: 1})", p=P, c=C) is True
    old("MATCH ()-[r:BACK]->() DELETE r")
    assert old.value("CALL lscr.reach($p, $c)", p=P, c=C) is False
    with pytest.raises(ClientError, match="Did you mean 'maxHops'"):
        old("CALL lscr.reach($p, $c, {maxHop: 1})", p=P, c=C)
    for done in (run("reach", C, P), run("status")):
        assert done.returncode == 0 and done.stderr.count("Replace the jar") == 1
    assert "plugin: 0.1.0" in done.stdout


def test_server_start_replaces_the_jar_and_keeps_the_address_and_the_data(local, old, run):
    before, running = old.dump(), local.status()
    assert run("server", "start").returncode == 0 and local.status() == running
    assert filecmp.cmp(local.home / "plugins" / artifacts.PLUGIN_JAR, artifacts.plugin_jar(), shallow=False)
    done = run("status", "--json")
    assert json.loads(done.stdout)["plugin"] == lscr.__version__ and done.stderr == ""
    with Neo4j(running).driver as old.driver:
        assert old.dump() == before


def test_annotations_open_as_the_first_release_showed_them(old, kg):
    frame = kg.annotations()
    for name in ("created_at", "asked_at"):
        frame[name] = [round(each.timestamp() * 1e6) // 1000 for each in frame[name]]
    assert json.loads(frame.to_json(orient="records")) == SHOWN["annotations"]
    assert {row["n"]["name"] for row in old(SHOW, name="a yes")} == {"C", "Dana", "Ben", "Eve", "P"}


def test_the_index_is_ready_and_used(kg):
    assert json.loads(json.dumps(vars(kg.index.status()), default=str)) == SHOWN["index"]
    for ends, expected in (((C, P), True), ((P, C), False)):
        answer = kg.reach(*ends, via="Person:name=Ben", algorithm="ins")
        assert (answer.reachable, answer.warnings) == (expected, [])


def test_tables_and_rdf_answer(kg):
    assert kg.reach("Account:id=007", "Account:id=009", ordered_by="paid_at").hops == 2
    assert kg.match("Account:id=007")["properties"][0]["opened"] == date(2020, 1, 31)
    for where in ('?x ex:name "Paris"@fr', "?x a ex:City ; ex:within ex:france", "?x ex:size ?n FILTER (?n > 100)"):
        found = kg.match(lscr.sparql(f"PREFIX ex: <http://example.org/> SELECT ?x WHERE {{ {where} }}"))
        assert [each["uri"] for each in found["properties"]] == ["http://example.org/paris"]


def test_loading_the_same_files_adds_nothing_and_new_rows_join_the_old(old, kg, run, tmp_path):
    payments = [
        "--from",
        "payer",
        "--to",
        "payee",
        "--from-label",
        "Account",
        "--to-label",
        "Account",
        "--type",
        "PAID",
    ]
    before = old.users_dump()
    for arguments in (
        [OLD / "accounts.csv", "--id", "iban", "--label", "Account"],
        [OLD / "payments.csv", *payments],
        [OLD / "places.ttl"],
    ):
        done = run("load", *arguments)
        assert done.returncode == 0 and old.users_dump() == before, done.stderr
    (tmp_path / "more.csv").write_text("payer,payee,paid_at,amount\n009,007,2024-01-03T10:00:00,80\n")
    (tmp_path / "more.ttl").write_text("@prefix ex: <http://example.org/> . ex:france ex:within ex:europe .")
    assert (
        run("load", tmp_path / "more.csv", *payments).returncode == run("load", tmp_path / "more.ttl").returncode == 0
    )
    assert kg.reach("Account:id=007", "Account:id=007", min_hops=1, ordered_by="paid_at").hops == 3
    assert (
        kg.reach(*(lscr.node("Resource", uri=f"http://example.org/{name}") for name in ("louvre", "europe"))).hops == 3
    )


def test_annotations_and_the_index_can_be_changed(old, kg):
    kg.annotate(kg.subgraph(C, P, via="Person:name=Gus"), "new")
    kg.remove_annotation("a yes")
    assert kg.annotations()["name"].tolist() == ["a batch", "a no", "new"]
    assert old(SHOW, name="a yes") == [] and {row["n"]["name"] for row in old(SHOW, name="new")} == {"C", "Gus", "P"}
    assert kg.index.status().state == "stale" and kg.index.build().state == "ready"


def test_uninstall_leaves_the_users_graph_and_no_trace(old, kg, run):
    def unmarked(names, values):
        kept = {key: value for key, value in values.items() if not key.startswith("lscr_")}
        return [name for name in names if not name.startswith("Lscr")], kept

    expected = {key: unmarked(*entry) for key, entry in old.users_dump().items()}
    assert run("uninstall", "--yes").returncode == 0 and old.dump() == expected
    for kind in ("INDEXES", "CONSTRAINTS"):
        assert old(f"SHOW {kind} YIELD name WHERE name STARTS WITH 'lscr'") == []


def test_status_fails_while_the_worker_is_down_and_start_replaces_one_of_another_release(local, old, run):
    local.worker.stop()
    done = run("status")
    assert done.returncode == 3 and "worker: none" in done.stdout and "lscr server start" in done.stderr
    local.worker.start([sys.executable, "-c", "import time; time.sleep(600)"], {}, lambda: True)  # it names no release
    assert run("server", "start").returncode == 0 and run("status").returncode == 0


def test_a_newer_jar_says_to_upgrade_the_package_and_a_patch_release_is_used():
    assert "Upgrade this package" in Plugin("0.10.0").warning and not Plugin("0.10.0").is_usable
    assert Plugin(lscr.__version__.rpartition(".")[0] + ".99").is_usable
