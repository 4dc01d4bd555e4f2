"""A server with other listeners: APOC's triggers, and a plugin of our own. The last test spoils its log for good."""

import json
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer, artifacts
from tests.support.graphs import Neo4j, eventually

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

APOC = "org.neo4j.procedure:apoc-core:5.26.5:jar:core"
# These parts of its jar do not fit the libraries of later patches of 5.26, and triggers need neither.
CLASHING = "org/apache/commons/lang3/", "META-INF/services/java.net.spi.URLStreamHandlerProvider"
A, C = "N:id=a", "N:id=c"
GRAPH = (
    "CREATE (:N {id: 'a'})-[:R {amount: 5}]->(:N:Old {id: 'b', risk: 0, note: 'x'})-[:R {amount: 5}]->(:N {id: 'c'}), "
    "(:Switch {on: true}) WITH 1 AS one MATCH (b:Old) CREATE (b)-[:SEEN]->(b)"
)
B, HOP = "MATCH (b:N {id: 'b'}) ", "MATCH (:N {id: 'a'})-[r]->() "
BLOCK = B + "SET b:Blocked, b.risk = 9"
# What a trigger writes, a question whose answer that turns, and the answer before.
EDITS = [
    (BLOCK, {"via": "(x) WHERE x.risk > 5"}, False),
    (BLOCK, {"avoid": "(x:Blocked)"}, True),
    (B + "REMOVE b:Old", {"via": "(x:Old)"}, True),
    (B + "REMOVE b.note", {"via": "(x:N) WHERE toUpper(x.note) = 'X'"}, True),
    (B + "SET b.added = 1", {"via": "(x:N)-[:R]->(:N {added: 1})"}, False),
    (HOP + "SET r.amount = 1", {"where": "r.amount > 2"}, True),
    (HOP + "SET r.amount = 1", {"ordered_by": "amount"}, False),
    (HOP + "REMOVE r.amount", {"via": "(x)-[q]->(:Old) WHERE abs(q.amount) = 5"}, True),
    (HOP + "DELETE r", {}, True),
    (B + "MATCH (b)-[r:SEEN]->() DELETE r", {"via": "(x)-[:SEEN]->()"}, True),
    (B + "CREATE (b)-[:NEW {n: 1}]->(b)", {"via": "(x)-[:NEW {n: 1}]->()"}, False),
    ("CREATE (:Alarm)", {"via": "(x:N) WHERE EXISTS { (:Alarm) }"}, False),
    ("MATCH (s:Switch) DELETE s", {"via": "(x:N) WHERE EXISTS { (:Switch) }"}, True),
]


def build_our_plugin(server, folder):
    javac = Path(artifacts.java(server.version)).with_name("javac")
    source = Path(__file__).with_name("triggers") / "Triggers.java"
    libraries = artifacts.neo4j_jars(server.version) / "*"
    subprocess.run([javac, "-proc:none", "-cp", libraries, "-d", folder, source], check=True)
    with zipfile.ZipFile(server.home / "plugins" / "triggers.jar", "w") as jar:
        for file in folder.rglob("*.class"):
            jar.write(file, file.relative_to(folder))


def add_apoc(server):
    def fetch(folder):
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy"
        artifacts._maven(folder, goal, f"-Dartifact={APOC}", "-DoutputDirectory=.")

    whole = next(artifacts._cached(APOC.replace(":", "-"), fetch).glob("*.jar"))
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(server.home / "plugins" / whole.name, "w") as jar:
        for name in dict.fromkeys(source.namelist()):
            if not name.startswith(CLASHING):
                jar.writestr(name, source.read(name))
    (server.home / "conf" / "apoc.conf").write_text("apoc.trigger.enabled=true\napoc.trigger.refresh=200\n")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("triggers"), ports={})
    for folder in ("plugins", "conf"):
        (server.home / folder).mkdir()
    build_our_plugin(server, tmp_path_factory.mktemp("classes"))
    with suppress(lscr.ServerError):  # its tests then skip
        if server.version.startswith("5.26."):
            add_apoc(server)
    try:
        server.start(settings={"dbms.security.procedures.unrestricted": "apoc.*"})
        yield server
    finally:
        server.stop()


@pytest.fixture
def db(local):
    database = Neo4j(local.status())
    database.wipe()
    database(GRAPH)
    yield database
    database.driver.close()


@pytest.fixture
def environment(local, monkeypatch):
    monkeypatch.setenv("LSCR_HOME", str(local.home))


def by_procedure(db, options):
    config = {"orderedBy" if name == "ordered_by" else name: value for name, value in options.items()}
    return db.value("CALL lscr.reach($a, $c, $config)", a=A, c=C, config=config)


def check_that_it_is_followed(db, commit, options, before, *, pulls=1):
    with db.connect() as kg:
        kg.warm(**options)
        assert [bool(kg.reach(A, C, **options)), bool(kg.reach(A, C, **options)), by_procedure(db, options)] == [
            before
        ] * 3
        commit()
        assert [bool(kg.reach(A, C, **options)), by_procedure(db, options)] == [not before] * 2
        status = kg.status()
    assert pulls is None or (status["pulls"], status["uses_change_log"], status["warnings"]) == (pulls, True, [])
    return status


@pytest.mark.parametrize("phase", ["before", "after", "afterAsync"])
def test_what_an_apoc_trigger_writes_is_followed(local, db, phase):
    if not (local.home / "conf" / "apoc.conf").exists():
        pytest.skip("Maven gave no APOC for this Neo4j")

    def on_system(text, **params):
        db.driver.execute_query(text, params, database_="system")

    def fires():
        db("CREATE (:Poke)")
        with suppress(AssertionError):
            return eventually(lambda: db.value("RETURN EXISTS { (:Blocked) }"), seconds=5)

    def commit():
        """A listed trigger may not listen yet, and APOC loses some runs of an async one, also without our plugin."""
        eventually(fires)

    statement = f"UNWIND $createdNodes AS new WITH new WHERE new:Poke {BLOCK}"
    on_system(
        "CALL apoc.trigger.install('neo4j', 'block', $statement, {phase: $phase})", statement=statement, phase=phase
    )
    try:
        eventually(lambda: [row["selector"] for row in db("CALL apoc.trigger.list()")] == [{"phase": phase}])
        for _, options, before in EDITS[:2]:
            db("MATCH (poke:Poke) DELETE poke")  # so that a late run writes nothing
            db(B + "REMOVE b:Blocked SET b.risk = 0")
            check_that_it_is_followed(db, commit, options, before)
    finally:
        on_system("CALL apoc.trigger.dropAll('neo4j')")
        eventually(lambda: not db("CALL apoc.trigger.list()"))


@pytest.mark.parametrize("first", [True, False], ids=["before our listener", "after it"])
@pytest.mark.parametrize(("edit", "options", "before"), EDITS)
def test_what_another_listener_writes_is_followed(db, edit, options, before, first):
    def commit():
        db("CALL test.trigger($edit, $first)", edit=edit, first=first)
        db("CREATE (:Poke)")

    check_that_it_is_followed(db, commit, options, before)


def test_a_commit_that_can_be_read_and_does_not_end_counts_and_is_warned_of_only_where_it_matters(db):
    db(B + "CREATE (b)-[:OTHER]->(b)")
    db("CALL test.trigger(null, true)")
    with db.connect() as kg, ThreadPoolExecutor(1) as threads:
        kg.warm(types=["R"], where="r.amount > 2")
        db("CALL test.hold(true)")
        try:
            writing = threads.submit(db, HOP + "DELETE r")
            eventually(lambda: db.value(HOP + "RETURN count(r)") == 0)  # reading r itself fails as it goes
            torn, apart = kg.reach(A, C, types=["R"], timeout=3), kg.match("(x:Switch)")
        finally:
            db("CALL test.hold(false)")
        writing.result()
        assert not torn and "written to" in torn.warnings[0]
        assert len(apart) == 1 and apart.attrs["warnings"] == []
        settled = kg.reach(A, C, types=["R"])
        assert not settled and settled.warnings == []


@pytest.mark.parametrize("way", ["plugin", "bookmarks", "live"])
def test_a_write_in_the_middle_of_a_statement_is_noticed(db, way):
    """Each node is tested in turn, and the mark moves from the last to the first."""
    db("UNWIND range(1, 3) AS id MATCH (c:N {id: 'c'}) CREATE (:M {id: id, marked: id = 3})-[:R]->(c)")
    source = "(x:M) WITH x ORDER BY x.id WITH x WHERE CASE WHEN x.id = 2 THEN NOT test.meet(x) ELSE x.marked END"
    with db.connect(way) as kg:
        assert kg.reach(source, C).nodes[0]["id"] == 3
        db("CALL test.writeWhenMet('MATCH (x:M) SET x.marked = x.id = 1')")
        answer = kg.reach(source, C)
        assert db.value("MATCH (x:M) WHERE x.marked RETURN x.id") == 1
        assert (answer.nodes[0]["id"], answer.warnings) == (1, [])


def test_where_a_trigger_cannot_be_followed_the_log_is_not_used_and_the_status_says_so(db, run):
    edit, options, before = EDITS[0]

    def commit():
        db("CALL test.trigger($edit, false)", edit=edit)
        db("CALL test.disguise()")
        db("CREATE (:Poke)")
        db("CALL test.undisguise()")

    status = check_that_it_is_followed(db, commit, options, before, pulls=None)
    with lscr.connect() as kg:
        statuses = [status, kg.status(), json.loads(run("status", "--json").stdout)]
    assert all(not each["uses_change_log"] and "triggers" in each["warnings"][0] for each in statuses)
