"""What Windows and macOS do otherwise, as far as it can be brought about on any system."""

import subprocess
import sys
import zipfile

WITHOUT_POSIX = """
import os, sys, zoneinfo
import pandas, psutil, lscr_neo4j as lscr
for name in ("register_at_fork", "fork", "sched_getaffinity", "chown"):
    vars(os).pop(name, None)
if hasattr(psutil.Process, "cpu_affinity"):
    del psutil.Process.cpu_affinity
zoneinfo.reset_tzpath([])  # Windows has no list of zones
people = pandas.DataFrame({"name": ["Zo\\u00eb"], "born": ["2020-06-01 12:00"]})
people.to_csv("people.csv", index=False)
with lscr.connect() as kg:
    kg.load("people.csv", id="name", label="Guest", timezone="Europe/Berlin")
    for _ in range(2):  # the second replaces a file
        kg.reach("(x:Guest)", "(x:Guest)").draw("guest.html")
    print(kg.reach_many([("Person:name=C", "Person:name=P")] * 200)["hops"].max())
"""


def test_a_program_runs_without_posix_calls_system_zones_or_a_default_encoding(demo, environment, tmp_path):
    command = [sys.executable, "-X", "warn_default_encoding", "-W", "always::EncodingWarning", "-c", WITHOUT_POSIX]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "2", done.stderr
    assert [line for line in done.stderr.splitlines() if "EncodingWarning" in line and "lscr_neo4j" in line] == []
    assert "Zo\u00eb" in (tmp_path / "guest.html").read_text("utf-8")
    assert demo.value("MATCH (n:Guest) RETURN n.born.offset") == "+02:00"


def test_a_zip_whose_names_have_backslashes_loads_as_any_other(db, kg, tmp_path):
    members = {
        "set\\": "",
        "set\\people.csv": ":ID,:LABEL\n1,Person",
        "set\\README.txt": "All people, by id\nSee the other file, too",
        "set\\.hidden.csv": ":ID,:LABEL\n2,Hidden",
    }
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    report = kg.load(tmp_path / "set.zip")
    assert (report.created["nodes"], report.warnings) == (1, [])
