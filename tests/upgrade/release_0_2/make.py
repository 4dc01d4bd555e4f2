"""How the files beside this one were made. It needs release 0.2.0 (commit def5c99), and LSCR_HOME set to a new folder."""

import json
import subprocess
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import neo4j
import pyarrow as pa
import pyarrow.parquet

import lscr_neo4j as lscr
from lscr_neo4j.cli.demo import FILES
from lscr_neo4j.server import LocalServer, artifacts

HERE = Path(__file__).parent
assert lscr.__version__ == "0.2.0"

ends = {"sender": [b"w1", b"w2"], "receiver": [b"w2", b"w3"]}
for name, columns in {
    "wallets": {
        "address": [b"w1", b"w2", b"w3"],
        "digest": [b"\xff\x00", b"\xfe\x01", None],
        "nickname": [b"first", b"second", None],
        "balance": [Decimal("1.250"), Decimal("0.001"), Decimal("12345678.900")],
        "opened": [date(2020, 1, 31), date(1969, 12, 31), None],
    },
    "coins": {
        **ends,
        "at": pa.array([1_704_099_600_123_456_789, 1_704_186_000_000_000_000], pa.timestamp("ns", "Europe/Berlin")),
        "booked": [datetime(2024, 1, 1, 10), datetime(2024, 1, 2, 10)],
        "hour": [time(9, 30), time(23, 59, 59, 5)],
        "took": [timedelta(seconds=1.5), timedelta(days=2)],
        "amount": [Decimal("10.10"), Decimal("7.00")],
        "rate": pa.array([0.1, 0.7], pa.float32()),
        "signature": [b"\x80\x81", b"\xff"],
    },
    "notes": {**ends, "ref": ["n1", "n2"], "note": [b"rent", b"gift"]},
    "memos": {**ends, "memo": [b"rent", b"gift"]},
}.items():
    pyarrow.parquet.write_table(pa.table(columns), HERE / f"{name}.parquet")

server = LocalServer(ports={})
running = server.start()
try:
    for arguments in (FILES, *map(str.split, (HERE / "loads.txt").read_text().splitlines())):
        subprocess.run([sys.executable, "-m", "lscr_neo4j", "load", *arguments], cwd=HERE, check=True)
    with lscr.connect() as kg, neo4j.GraphDatabase.driver(running.uri, auth=("neo4j", running.password)) as driver:
        c, p = "Person:name=C", "Person:name=P"
        pairs, key = [("C", "P"), ("P", "C"), ("C", "Nobody")], ("Person", "name")
        kg.annotate(kg.reach(c, p, via="Person:name=Ben", ordered_by="at"), "a yes")
        kg.annotate(kg.reach(p, c), "a no")
        kg.annotate(kg.reach_many(pairs, key=key), "a batch")
        kg.annotate(kg.reach_many(pairs, key=key, witness=True, explain=True), "a batch with walks")
        kg.annotate(kg.subgraph(c, p, via="Person:name=Ben"), "a subgraph")
        kg.annotate(kg.subgraph(p, c), "an empty subgraph")
        kg.annotate(kg.walks(c, p, types="TRANSFER", ordered_by="at", limit=2)[1], "one of the walks")
        timeline = lscr.timeline("at", max_gap=timedelta(days=2), amount="amount", ratio=(0.01, 1))
        rules = {"where": "r.at >= $since", "params": {"since": datetime.fromisoformat("2024-01-01T00:00Z")}}
        trail = kg.reach("Account:id=007", "Account:id=009", types="WIRED", ordered_by=timeline, simple=True, **rules)
        kg.annotate(trail, "a trail")
        driver.execute_query("CALL lscr.annotate('from Cypher', $c, $p, {via: 'Person:name=Gus'})", c=c, p=p)
        index = kg.index.build(landmarks=4)
        shown = {"annotations": json.loads(kg.annotations().to_json(orient="records")), "index": vars(index)}
        (HERE / "shown.json").write_text(json.dumps(shown, indent=1, default=str) + "\n")
finally:
    server.stop()
server.admin("database", "dump", "neo4j", f"--to-path={HERE}", "--overwrite-destination")
(HERE / artifacts.PLUGIN_JAR).write_bytes(artifacts.plugin_jar().read_bytes())
