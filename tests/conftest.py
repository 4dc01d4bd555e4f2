"""The server, the connections and the browser that tests share."""

import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from lscr_neo4j import cli, limits
from lscr_neo4j.plan import choice
from tests.support.graphs import Neo4j
from tests.support.servers import ROOT, in_a_home, in_containers, wants_containers

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking a failure against a server takes many minutes
)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # the oracle and Numba's compiler make millions of small objects


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"server", "local"} & set(item.fixturenames):
            item.add_marker("neo4j")


@pytest.fixture(scope="session", autouse=True)
def _never_the_developers_database(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")] + ["LSCR_MEMORY_LIMIT"]:
            patch.delenv(name, raising=False)
        patch.setenv("LSCR_HOME", str(tmp_path_factory.mktemp("unused-home")))
        # These servers live for minutes, which is too short for the optimising compiler to earn its keep.
        # That level alone leaves 48 MB for compiled code, which thousands of different statements can fill.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m")
        yield


@pytest.fixture(scope="session", autouse=True)
def _no_reason_is_cut_short_by_the_clock():
    """A busy server can take longer to plan a reason's statements than users are made to wait."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "REASON_SECONDS", 600)
        patch.setattr(choice, "_PINNED_SEARCH_SECONDS", 300)
        yield


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with (in_containers if wants_containers() else in_a_home)(tmp_path_factory.mktemp("server")) as running:
        database = Neo4j(running)
        database("CREATE INDEX n_id IF NOT EXISTS FOR (n:N) ON (n.id)")
        yield database
        database.driver.close()


@pytest.fixture
def db(server):
    """The shared server, emptied."""
    server.wipe()
    return server


@pytest.fixture
def demo(db):
    db.load_demo()
    return db


@pytest.fixture
def kg(db):
    with db.connect() as connection:
        yield connection


@pytest.fixture(params=["plugin", "bookmarks", "live"])
def any_kg(request, db):
    with db.connect(request.param) as connection:
        yield connection


@pytest.fixture(scope="session")
def data():
    def folder(name):
        path = Path(os.environ.get("LSCR_DATA") or ROOT.parent / "shared" / "data") / name
        if not path.is_dir():
            pytest.skip(f"the public data set {name} is absent; set LSCR_DATA to the folder that holds it")
        return path

    return folder


@pytest.fixture
def environment(server, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", server.running.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", server.running.password)


@pytest.fixture
def run(environment, monkeypatch, capsys):
    """Run the command line in this process. Any error but ours fails the test, as it would be a traceback."""

    def lscr(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["lscr", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, *capsys.readouterr())

    return lscr


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None)
    if path is None:
        pytest.skip("no Chromium is on PATH")
    return sync_playwright, path


@pytest.fixture
def page(chromium):
    """A browser page that can reach only this machine. `page.outside` lists what else it asked for."""
    start, path = chromium
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with start() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path,
            args=[*quiet, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"],
        )
        page = browser.new_page(viewport={"width": 1200, "height": 760})
        page.set_default_timeout(60_000)
        page.outside = []

        def keep_local(route):
            if route.request.url.startswith(("file:", "http://localhost:", "http://127.0.0.1:")):
                route.continue_()
            else:
                page.outside.append(route.request.url)
                route.abort()

        page.route("**/*", keep_local)
        yield page
        browser.close()
