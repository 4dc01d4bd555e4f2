"""Whole programs, in the situations where one could hang or end in a traceback."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import lscr_neo4j as lscr
from lscr_neo4j import cli

FORK = """
import multiprocessing, lscr_neo4j as lscr

def hops(own):
    return (lscr.connect() if own else kg).reach("Person:name=C", "Person:name=P", timeout=100).hops

kg = lscr.connect()
first = hops(False)
with multiprocessing.get_context("fork").Pool(2) as children:
    print(first, *children.map(hops, [True, False, True, False]), hops(False))
"""
SLOW_TO_PLAN = """
import lscr_neo4j as lscr

try:
    lscr.connect().match("(x) WHERE " + "NOT " * 20_000 + "true", timeout=2)
except lscr.LscrError as error:
    print(type(error).__name__)
"""


def python(code, **how):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=280, **how)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_forked_child_asks_on_its_own_connection_and_on_its_parents(demo, environment):
    assert python(FORK) == "2 2 2 2 2 2"


def test_a_program_exits_after_a_pattern_that_neo4j_would_plan_for_ever(demo, environment):
    assert python(SLOW_TO_PLAN) in ("LimitError", "TimedOutError")


def test_the_package_imports_where_no_folder_can_hold_a_cache(tmp_path):
    """A file in the way stops root too, which a folder's mode would not."""
    package = tmp_path / "lscr_neo4j"
    shutil.copytree(Path(lscr.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [each.parent for each in package.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    nowhere = str(package / "__pycache__" / "nowhere")
    variables = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "LSCR_CACHE"), nowhere)
    code = "import lscr_neo4j as lscr; lscr.connect; print(lscr.__file__)"
    assert python(code, cwd=tmp_path, env=variables) == str(package / "__init__.py")


def test_a_name_that_the_outputs_encoding_lacks_is_spelled_out(db, environment):
    db("CREATE (:City {name: 'Łódź'})")
    command = [sys.executable, "-m", "lscr_neo4j", "match", "(x:City)"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0 and r"\u0141ód\u017a" in done.stdout.decode("cp1252")


def test_on_windows_a_pipe_gets_utf_8_and_only_the_files_of_load_are_expanded(monkeypatch):
    expands, piped = [], io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(cli, "app", lambda prog_name, windows_expand_args: expands.append(windows_expand_args))
    for arguments in (["load", "*.csv"], ["match", "(x {name: $username})"]):
        monkeypatch.setattr(
            cli, "sys", SimpleNamespace(platform="win32", stdout=piped, stderr=None, argv=["lscr", *arguments])
        )
        cli.main()
    print("Łódź", file=piped, flush=True)
    assert expands == [True, False] and piped.buffer.getvalue().strip() == "Łódź".encode()
