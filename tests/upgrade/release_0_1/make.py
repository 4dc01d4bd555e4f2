"""How the files beside this one were made. It needs release 0.1.0 (commit 74b5de4), and LSCR_HOME set to a new folder."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import lscr_neo4j as lscr
from lscr_neo4j.cli.demo import FILES
from lscr_neo4j.server import LocalServer, artifacts

HERE = Path(__file__).parent
assert lscr.__version__ == "0.1.0"

server = LocalServer(ports={})
server.start()
try:
    for arguments in (FILES, *map(str.split, (HERE / "loads.txt").read_text().splitlines())):
        subprocess.run([sys.executable, "-m", "lscr_neo4j", "load", *arguments], cwd=HERE, check=True)
    with lscr.connect() as kg:
        c, p = "Person:name=C", "Person:name=P"
        kg.annotate(kg.reach(c, p, via="Person:name=Ben", ordered_by="at"), "a yes")
        kg.annotate(kg.reach(p, c), "a no")
        kg.annotate(kg.reach_many([("C", "P"), ("P", "C"), ("C", "Nobody")], key=("Person", "name")), "a batch")
        index = kg.index.build(landmarks=4)
        shown = {"annotations": json.loads(kg.annotations().to_json(orient="records")), "index": vars(index)}
        (HERE / "shown.json").write_text(json.dumps(shown, indent=1, default=str) + "\n")
finally:
    server.stop()
server.admin("database", "dump", "neo4j", f"--to-path={HERE}", "--overwrite-destination")
shutil.copy(artifacts.plugin_jar(), HERE)
