"""Loads take turns, wherever they come from."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.loaders import loading

TEXT = "from,to,ref\n" + "".join(f"A{at % 50},B{at % 70},t{at}\n" for at in range(3000))
FLAGS = {"from_": "from", "to": "to", "type": "T", "create_nodes": True}
STUCK = """
import sys, lscr_neo4j as lscr
from lscr_neo4j.loaders import loading
loading.write_links = lambda *_: (print("writing", flush=True), sys.stdin.read())
lscr.connect().load(sys.argv[1], from_="from", to="to", type="T", create_nodes=True)
"""


def test_loads_at_once_double_nothing(db, kg, write):
    file = write("t.csv", TEXT)
    with ThreadPoolExecutor(3) as pool:
        reports = list(pool.map(lambda _: kg.load(file, **FLAGS), range(3)))
    assert sorted(report["relationships"] for report in reports) == [0, 0, 3000]
    assert db.value("RETURN [COUNT { () }, COUNT { ()-->() }]") == [120, 3000]


def test_a_load_waits_for_another_until_that_is_killed(db, kg, write, environment):
    file = write("t.csv", TEXT)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        ThreadPoolExecutor(1) as pool,
        subprocess.Popen([sys.executable, "-c", STUCK, file], env=environment, **pipes) as other,
    ):
        try:
            assert other.stdout.readline().strip() == b"writing"
            assert kg.load(file, **FLAGS, dry_run=True)["relationships"] == 3000
            waiting = pool.submit(kg.load, file, **FLAGS)
            with pytest.raises(TimeoutError):
                waiting.result(2)
        finally:
            other.kill()
        assert waiting.result(120) == {"nodes": 0, "relationships": 3000}


def test_a_load_that_loses_its_lock_stops(db, kg, write, monkeypatch):
    write_links = loading.write_links

    def after_the_loss(database, staging, confirm):
        db(
            "SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.lscr = 'load' "
            "TERMINATE TRANSACTIONS id YIELD message RETURN message"
        )
        for thread in threading.enumerate():
            if thread.name == "lscr-load-lock":
                thread.join(60)
        write_links(database, staging, confirm)

    monkeypatch.setattr(loading, "write_links", after_the_loss)
    with pytest.raises(lscr.DatabaseError, match="lock"):
        kg.load(write("t.csv", TEXT), **FLAGS)
    assert db.value("RETURN COUNT { ()-->() }") == 0
