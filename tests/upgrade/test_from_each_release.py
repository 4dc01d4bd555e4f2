"""For each earlier release, a home with its data and its jar, which these tests upgrade. They run in this order."""

import filecmp
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from datetime import date
from itertools import count
from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer, artifacts
from lscr_neo4j.store.annotations import SHOW
from lscr_neo4j.store.database import Plugin
from tests.support import oracle
from tests.support.graphs import Neo4j
from tests.support.servers import ROOT

HERE = Path(__file__).parent
C, P = "Person:name=C", "Person:name=P"
BY_BEN = {"C", "Dana", "Ben", "Eve", "P"}
PAYMENTS = ["--from", "payer", "--to", "payee", "--label", "Account", "--type", "PAID"]
# Release 0.2.0 stored all bytes in hexadecimal. Those that are text now load as text, with these warnings.
WITH_TEXT_AS_BYTES = {
    "wallets.parquet": "changes from '6669727374' to 'first'",
    "notes.parquet": "changes from '72656e74' to 'rent'",
    "memos.parquet": "the row is added beside a relationship",  # it has no --relationship-id
}


def by_server_start(local, run):
    assert run("server", "start").returncode == 0


def by_hand(local, run):
    """As on one's own server. An old worker stays up, and goes on using the log, since it checked the jar only once."""
    command = local.neo4j.process().cmdline()
    local.neo4j.stop()
    shutil.copy(artifacts.plugin_jar(), local.home / "plugins")
    local.neo4j.start(command, os.environ, lambda: "Started." in local.neo4j.output())
    if local.worker.variable("LSCR_RELEASE") == lscr.__version__:  # the clone lacks the old one
        local.worker.stop()
        local.start()


class Release(NamedTuple):
    version: str
    commit: str
    replace_jar: Callable  # each way once, since it takes a restart
    marked: dict  # for some annotations, the names of their nodes
    walks: list  # through what it loaded: source, target, options and hops
    resources: dict  # for some SPARQL patterns, what they match

    @property
    def folder(self):
        return HERE / f"release_{self.version[:3].replace('.', '_')}"

    @property
    def shown(self):
        return json.loads((self.folder / "shown.json").read_text())


FIRST = Release(
    "0.1.0",
    "74b5de4",
    by_server_start,
    {"a yes": BY_BEN, "a no": set()},
    [("Account:id=007", "Account:id=009", {"types": "PAID", "ordered_by": "paid_at"}, 2)],
    {
        '?x ex:name "Paris"@fr': "paris",
        "?x a ex:City ; ex:within ex:france": "paris",
        "?x ex:size ?n FILTER (?n > 100)": "paris",
    },
)
SECOND = Release(
    "0.2.0",
    "def5c99",
    by_hand,
    FIRST.marked
    | {"a subgraph": BY_BEN | {"Amy", "Ivy"}, "one of the walks": BY_BEN, "from Cypher": {"C", "Gus", "P"}},
    [
        *FIRST.walks,
        ("Account:id=007", "Account:id=009", {"types": "WIRED", "where": "r.amount > 50.2", "ordered_by": "at"}, 2),
        ("Holder:id=1/5", "Holder:id=2/9", {"ordered_by": "due"}, 2),
        ("Unit:id=retail", "Unit:id=group", {}, 1),
        ("Member:name=Sam", "Member:name=Val", {}, 1),
        ("Member:name=Sam", "Member:name=Tia", {"direction": "both"}, None),  # Tia's id is Val's, in another space
        ("Hut:name=Low", "Hut:name=High", {"where": "r.km >= 1.25", "ordered_by": "walked"}, 2),
        ("Phone:id=a", "Phone:id=c", {"types": "CALLED", "ordered_by": "at"}, None),  # by a fraction of a second
        ("Phone:id=a", "Phone:id=c", {"types": "CALLED", "ordered_by": lscr.timeline("at", falling=True)}, 2),
        ("Port:name=Oslo", "Port:name=Kiel", {"where": "r.fare = 99.9"}, 1),
        ("Old:name=Corner", "Shop:name=Mall", {}, 1),
        ("(x:Wallet {balance: 1.25})", "(x:Wallet) WHERE x.balance > 1000", {"types": "SENT", "ordered_by": "at"}, 2),
    ],
    FIRST.resources
    | {
        "?x ex:fee 22.50 ; ex:free false": "louvre",
        '?x ex:address ?a . ?a ex:street "Rue de Rivoli"': "louvre",
        '?x ex:code "FR"^^ex:iso': "france",
    },
)


@pytest.fixture(scope="module", params=[FIRST, SECOND], ids=lambda each: each.version)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def local(release, tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("old home"), ports={})
    (server.home / "conf").mkdir()
    (server.home / "conf" / "neo4j.conf").write_text("db.tx_log.preallocate=false\n")
    server.admin("database", "load", "neo4j", f"--from-path={release.folder}")
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(artifacts, "plugin_jar", lambda: release.folder / artifacts.PLUGIN_JAR)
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


@pytest.fixture(scope="module")
def old_package(release, tmp_path_factory):
    """The variables under which Python imports that release."""
    folder = tmp_path_factory.mktemp("old package")
    command = ["git", "-C", ROOT, "archive", "--output", folder / "source.zip", release.commit]
    if not shutil.which("git") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip(f"this clone lacks commit {release.commit}, of release {release.version}; `git fetch --unshallow`")
    shutil.unpack_archive(folder / "source.zip", folder)
    return {"PYTHONPATH": str(folder), "NUMBA_OPT": "0"}  # compiling takes most of the time


@pytest.fixture
def start_old_worker(local, old_package, release):
    def start():
        process = local.worker.process()
        command, variables = process.cmdline(), process.environ() | old_package | {"LSCR_RELEASE": release.version}
        local.worker.stop()
        local.worker.start(command, variables, lambda: "running on" in local.worker.output())

    return start


@pytest.fixture
def old_worker(local, old, release, start_old_worker):
    if local.worker.variable("LSCR_RELEASE") != release.version:
        start_old_worker()
    assert old.value("CALL lscr.status()")["version"] == release.version


def by_procedure(old):
    def ask(source, target, options):
        rules = {"types": options["types"], "via": options["via"], "orderedBy": options["ordered_by"]}
        config = {key: value for key, value in rules.items() if value}
        return old.value("CALL lscr.reach($a, $b, $config) YIELD hops RETURN hops", a=source, b=target, config=config)

    return ask


def check_while_writing(old, ask, rounds=25):
    """`ask` gives the fewest hops, or None, after each kind of write that a copy or a cached pattern must follow."""
    random, nodes, numbers = Random(0), range(5), count()
    edges, flagged, expected = {}, {0}, []
    old.create(nodes, [])
    old("MATCH (n:N {id: 0}) SET n:Flagged")
    try:
        for _ in range(rounds):
            new = oracle.Edge(next(numbers), *random.sample(nodes, 2), random.choice("AAB"), at=random.randrange(9))
            old.link([new])
            edges[new.id] = new
            moved, node = edges[random.choice(list(edges))]._replace(at=random.randrange(9)), random.choice(nodes)
            old("MATCH (:N)-[r {id: $id}]->() SET r.at = $at", id=moved.id, at=moved.at)
            edges[moved.id] = moved
            old(f"MATCH (n:N {{id: $id}}) {'REMOVE' if node in flagged else 'SET'} n:Flagged", id=node)
            flagged ^= {node}
            if len(edges) > 10:
                old("MATCH (:N)-[r {id: $id}]->() DELETE r", id=edges.pop(random.choice(list(edges))).id)
            for ordered_by in (None, "at"):
                source, target = random.sample(nodes, 2)
                allowed = [edge for edge in edges.values() if edge.type == "A"]
                expected.append(fewest_hops(allowed, source, target, flagged, ordered_by))
                options = {"types": ["A"], "via": "(x:Flagged)", "ordered_by": ordered_by}
                assert ask(f"N:id={source}", f"N:id={target}", options) == expected[-1]
    finally:
        old("MATCH (n:N) DETACH DELETE n")
    assert None in expected and any(expected)


def fewest_hops(edges, source, target, flagged, is_timed):
    arrivals = {(source, source in flagged, -1)}
    for hops in range(2 * len(edges) + 1):
        if any(node == target and has_passed for node, has_passed, _ in arrivals):
            return hops
        arrivals = {
            (edge.end, has_passed or edge.end in flagged, edge.at)
            for node, has_passed, time in arrivals
            for edge in edges
            if edge.start == node and (edge.at > time or not is_timed)
        }
    return None


def test_the_old_jar_counts_as_no_plugin_and_its_procedures_work_with_this_worker(release, old, run):
    with pytest.warns(lscr.LscrWarning, match=f"release {release.version} .* Replace the jar"), lscr.connect() as kg:
        assert not kg.reach(P, C) and not kg.status()["uses_change_log"]
        old("MATCH (p {name: 'P'}), (c {name: 'C'}) CREATE (p)-[:BACK]->(c)")
        assert kg.reach(P, C) and old.value("CALL lscr.reach($p, $c, {minHops: 1})", p=P, c=C) is True
    old("MATCH ()-[r:BACK]->() DELETE r")
    assert old.value("CALL lscr.reach($p, $c)", p=P, c=C) is False
    with pytest.raises(ClientError, match="Did you mean 'maxHops'"):
        old("CALL lscr.reach($p, $c, {maxHop: 1})", p=P, c=C)
    for done in (run("reach", C, P), run("status")):
        assert done.returncode == 0 and done.stderr.count("Replace the jar") == 1
    assert f"plugin: {release.version}" in done.stdout


def test_a_key_whose_column_the_old_jar_lacks_is_refused(old):
    many, each = "CALL lscr.reachMany([[$c, $p]], $config)", "CALL lscr.reachable($p, $config)"
    for call, key, columns in ((many, "explain", 6), (many, "witness", 6), (each, "hops", 2)):
        assert [len(row) for row in old(call, c=C, p=P, config={key: False})] == [columns]
        with pytest.raises(ClientError, match=f"`{key}` fills the column .* Replace the jar"):
            old(call, c=C, p=P, config={key: True})
    with pytest.raises(ClientError, match=r"`best` fills the column score.* Replace the jar"):
        old("CALL lscr.reach($c, $p, {best: {cheapest: 'amount'}})", c=C, p=P)


def test_the_old_worker_works_with_its_own_jar(old, old_worker):
    """It leaves that worker connected, with a copy, when the jar is replaced."""
    check_while_writing(old, by_procedure(old), rounds=8)


def test_replacing_the_jar_keeps_the_address_and_the_data(release, local, old, run):
    before, running = old.dump(), local.status()
    release.replace_jar(local, run)
    assert local.status() == running
    assert filecmp.cmp(local.home / "plugins" / artifacts.PLUGIN_JAR, artifacts.plugin_jar(), shallow=False)
    with Neo4j(running).driver as old.driver:
        assert old.dump() == before and old.value("RETURN lscr.version()") == lscr.__version__


def test_the_old_worker_follows_writes_through_this_jar(old, old_worker):
    check_while_writing(old, by_procedure(old))
    assert old.value("CALL lscr.status()").get("usesChangeLog", True)  # the first release always does


def test_the_old_worker_does_so_too_if_it_starts_after_this_jar(old, start_old_worker):
    start_old_worker()
    check_while_writing(old, by_procedure(old), rounds=12)


@pytest.mark.parametrize(
    "call",
    [
        "cut($c, $p)",
        "explain($c, $p)",
        "reachEach($c, $p)",
        "reach($c, $p, {best: {cheapest: 'amount'}})",
        "reach($c, $p, {orderedBy: {key: 'at', minGap: duration('P9D')}})",
        "reach($c, $p, {types: {sequence: [{repeat: {sequence: ['TRANSFER', 'TRANSFER']}, least: 2}]}})",
        "reachMany([[$c, $p]], {witness: true})",
        "reachable($c, {among: $p})",
        "walks($c, $p, {distinct: 'nodes'})",
        "subgraph($c, $p, {onlyBest: true})",
        "chokePoints($c, $p, {each: 'target'})",
    ],
)
def test_the_old_worker_refuses_what_came_later_and_the_error_names_both_releases(release, old, old_worker, call):
    with pytest.raises(ClientError, match=f"worker is release {release.version} and the plugin is {lscr.__version__}"):
        old(f"CALL lscr.{call}", c=C, p=P)


def test_commands_do_without_the_old_worker_and_status_says_so(release, old, old_worker, run):
    done = run("reach", C, P, "--cheapest", "amount", "--types", "TRANSFER", "--json")
    assert (done.returncode, done.stderr, json.loads(done.stdout)["score"]) == (0, "", 200)
    done = run("status")
    assert done.returncode == 0 and f"worker: {release.version}" in done.stdout
    assert f"The worker is release {release.version} and this package is {lscr.__version__}" in done.stderr


def test_a_program_with_the_old_package_follows_writes_through_this_jar(release, old, old_package):
    variables = os.environ | old_package | {"NEO4J_URI": old.running.uri, "NEO4J_PASSWORD": old.running.password}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, HERE / "old_program.py"], env=variables, **pipes) as program:

        def ask(*question):
            print(json.dumps(question), file=program.stdin, flush=True)
            return json.loads(program.stdout.readline())

        version, warnings = json.loads(program.stdout.readline())
        assert version == release.version
        assert any("Upgrade this package" in each for each in warnings) is (release is not FIRST)  # it cannot tell
        check_while_writing(old, ask)


def test_server_start_leaves_no_part_of_the_old_release(old, run):
    assert run("server", "start").returncode == 0
    done = run("status", "--json")
    status = json.loads(done.stdout)
    assert status["plugin"] == status["worker"] == lscr.__version__ and status["uses_change_log"] and done.stderr == ""


def test_annotations_open_as_that_release_showed_them(release, old, kg, run):
    frame = kg.annotations()
    for name in ("created_at", "asked_at"):
        frame[name] = [round(each.timestamp() * 1e6) // 1000 for each in frame[name]]
    assert json.loads(frame.to_json(orient="records")) == release.shown["annotations"]
    for name, names in release.marked.items():
        assert {row["n"]["name"] for row in old(SHOW, name=name)} == names
    listed = run("annotations").stdout
    assert [name for name in frame["name"] if name not in listed] == []


def test_the_index_is_ready_and_used(release, kg):
    assert json.loads(json.dumps(vars(kg.index.status()), default=str)) == release.shown["index"]
    for ends, expected in (((C, P), True), ((P, C), False)):
        answer = kg.reach(*ends, via="Person:name=Ben", algorithm="ins")
        assert (answer.reachable, answer.warnings) == (expected, [])


def test_what_it_loaded_answers(release, kg):
    for source, target, options, hops in release.walks:
        answer = kg.reach(source, target, **options)
        assert (answer.hops, answer.warnings) == (hops, []), source
    assert kg.match("Account:id=007")["properties"][0]["opened"] == date(2020, 1, 31)
    for where, name in release.resources.items():
        found = kg.match(lscr.sparql(f"PREFIX ex: <http://example.org/> SELECT ?x WHERE {{ {where} }}"))
        assert [each["uri"] for each in found["properties"]] == [f"http://example.org/{name}"], where


def test_loading_the_same_files_adds_nothing(release, old, kg, run, monkeypatch):
    monkeypatch.chdir(release.folder)
    for file, *flags in map(str.split, Path("loads.txt").read_text().splitlines()):
        before = old.users_dump()
        done = run("load", file, *flags)
        assert done.returncode == 0, done.stderr
        if file in WITH_TEXT_AS_BYTES:
            assert WITH_TEXT_AS_BYTES[file] in done.stderr
            assert (old.users_dump().keys() == before.keys()) is (file != "memos.parquet")
        else:
            assert old.users_dump() == before, file


def test_new_rows_join_the_old(kg, run, tmp_path):
    (tmp_path / "more.csv").write_text("payer,payee,paid_at,amount\n009,007,2024-01-03T10:00:00,80\n")
    (tmp_path / "more.ttl").write_text("@prefix ex: <http://example.org/> . ex:france ex:within ex:europe .")
    assert run("load", tmp_path / "more.csv", *PAYMENTS).returncode == 0
    assert run("load", tmp_path / "more.ttl").returncode == 0
    assert kg.reach("Account:id=007", "Account:id=007", types="PAID", min_hops=1, ordered_by="paid_at").hops == 3
    ends = (lscr.node("Resource", uri=f"http://example.org/{name}") for name in ("louvre", "europe"))
    assert kg.reach(*ends).hops == 3


def test_annotations_and_the_index_can_be_changed(release, old, kg):
    kg.annotate(kg.subgraph(C, P, via="Person:name=Gus"), "new")
    kg.remove_annotation("a yes")
    names = {each["name"] for each in release.shown["annotations"]}
    assert set(kg.annotations()["name"]) == names - {"a yes"} | {"new"}
    for name, marked in (release.marked | {"a yes": set(), "new": {"C", "Gus", "P"}}).items():
        assert {row["n"]["name"] for row in old(SHOW, name=name)} == marked
    assert kg.index.status().state == "stale" and kg.index.build().state == "ready"


def test_uninstall_leaves_the_users_graph_and_no_trace(old, kg, run):
    def unmarked(names, values):
        kept = {key: value for key, value in values.items() if not key.startswith("lscr_") or key == "lscr_space"}
        return [name for name in names if not name.startswith("Lscr")], kept

    expected = {key: unmarked(*entry) for key, entry in old.users_dump().items()}
    assert run("uninstall", "--yes").returncode == 0 and old.dump() == expected
    for kind in ("INDEXES", "CONSTRAINTS"):
        assert old(f"SHOW {kind} YIELD name WHERE name STARTS WITH 'lscr'") == []


def test_status_fails_while_the_worker_is_down_and_start_replaces_one_that_names_no_release(local, old, run):
    local.worker.stop()
    done = run("status")
    assert done.returncode == 3 and "worker: none" in done.stdout and "lscr server start" in done.stderr
    local.worker.start([sys.executable, "-c", "import time; time.sleep(600)"], {}, lambda: True)
    assert run("server", "start").returncode == 0 and run("status").returncode == 0


def test_a_newer_jar_says_to_upgrade_the_package_and_a_patch_release_is_used():
    assert "Upgrade this package" in Plugin("0.10.0").warning and not Plugin("0.10.0").is_usable
    assert Plugin(lscr.__version__.rpartition(".")[0] + ".99").is_usable
