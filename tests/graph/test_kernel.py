"""Compiled kernels are cached for as long as all their source is unchanged."""

import os
import subprocess
import sys
from pathlib import Path

import lscr_neo4j

KERNEL = """
from lscr_neo4j.graph.kernel import kernel
from sample.helper import helped
from sample.plain import FACTOR

@kernel
def answer(value):
    return FACTOR * helped(value)
"""
HELPER = """
from lscr_neo4j.graph.kernel import subkernel

@subkernel
def helped(value):
    return value + {}
"""
ASK = "from sample.main import answer; print(answer(1), len(answer.stats.cache_hits))"


def write_sample(folder):
    (folder / "sample").mkdir()
    for name, text in (("main", KERNEL), ("helper", HELPER.format(1)), ("plain", "FACTOR = 10")):
        (folder / "sample" / f"{name}.py").write_text(text)


def ask(folder, **environment):
    """The kernel's result in a new process, and whether it came from the cache."""
    path = os.pathsep.join([str(folder), str(Path(lscr_neo4j.__file__).parent.parent)])
    environment = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": ""} | environment
    words = subprocess.check_output([sys.executable, "-B", "-c", ASK], env=environment, text=True).split()
    return int(words[0]), words[1] == "1"


def test_the_cache_follows_helpers_and_constants_and_nothing_else(tmp_path):
    write_sample(tmp_path)
    assert ask(tmp_path) == (20, False)
    (tmp_path / "sample/plain.py").write_text("FACTOR = 10\nOTHER = 1")
    assert ask(tmp_path) == (20, True)
    (tmp_path / "sample/helper.py").write_text(HELPER.format(2))
    assert ask(tmp_path) == (30, False)
    (tmp_path / "sample/plain.py").write_text("FACTOR = 100")
    assert ask(tmp_path) == (300, False)


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    write_sample(tmp_path)
    blocked = tmp_path / "sample/__pycache__"
    blocked.write_text("a file, so that not even root can make a folder here")
    assert ask(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (20, False)
