"""A container's share of memory and cores, read from files that are laid out as Linux lays them out."""

import os
import subprocess
import sys

import psutil
import pytest

from lscr_neo4j import machine

MB = 2**20
NO_LIMIT_IN_VERSION_1 = 9223372036854771712


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    """On a machine with 64 cores. Each mount is its root, its folder, its kind and its options."""
    monkeypatch.setattr(machine, "_OWN", tmp_path)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.delattr(psutil.Process, "cpu_affinity", raising=False)

    def write(groups, mounts, files):
        lines = ["22 1 8:1 / / rw,relatime - ext4 /dev/sda1 rw"]
        for root, folder, kind, options in mounts:
            escaped = str(tmp_path / folder).replace(" ", "\\040")
            lines.append(f"36 22 0:32 {root} {escaped} rw,nosuid shared:9 - {kind} cgroup {options}")
        for name, text in {"cgroup": groups, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_with_no_control_groups_it_is_the_whole_machine(lay_out):
    assert (machine.memory_bytes(), machine.cores()) == (psutil.virtual_memory().total, 64)


@pytest.mark.parametrize("group", ["/", "/../../elsewhere"])
def test_version_2_in_a_container(lay_out, group):
    files = {"the groups/memory.max": 256 * MB, "the groups/cpu.max": "150000 100000"}
    lay_out(f"0::{group}", [("/", "the groups", "cgroup2", "rw")], files)
    assert (machine.memory_bytes(), machine.cores()) == (256 * MB, 2)


def test_the_least_limit_of_nested_groups_holds_and_a_siblings_does_not(lay_out):
    limits = {"pod": (128 * MB, "800000"), "pod/app": ("max", "300000"), "pod/app/own": (512 * MB, "max")}
    files = {}
    for group, (memory, quota) in (limits | {"pod/other": (MB, "1000")}).items():
        files |= {f"v2/{group}/memory.max": memory, f"v2/{group}/cpu.max": f"{quota} 100000"}
    lay_out("0::/pod/app/own", [("/", "v2", "cgroup2", "rw")], files)
    assert (machine.memory_bytes(), machine.cores()) == (128 * MB, 3)


@pytest.mark.parametrize(("root", "below"), [("/", "docker/a:1/"), ("/docker/a:1", "")], ids=["host", "container"])
@pytest.mark.parametrize("is_limited", [True, False])
def test_version_1_beside_an_empty_version_2(lay_out, root, below, is_limited):
    mounts = [(root, "memory", "cgroup", "rw,memory"), (root, "cpu", "cgroup", "rw,cpu,cpuacct")]
    lay_out(
        "5:cpuset:/other\n4:memory:/docker/a:1\n3:cpu,cpuacct:/docker/a:1\n0::/",
        [*mounts, ("/", "unified", "cgroup2", "rw")],
        {
            f"memory/{below}memory.limit_in_bytes": 64 * MB if is_limited else NO_LIMIT_IN_VERSION_1,
            f"cpu/{below}cpu.cfs_quota_us": 20_000 if is_limited else -1,
            f"cpu/{below}cpu.cfs_period_us": 100_000,
        },
    )
    whole = psutil.virtual_memory().total, 64
    assert (machine.memory_bytes(), machine.cores()) == ((64 * MB, 1) if is_limited else whole)


@pytest.mark.skipif(not hasattr(psutil.Process, "cpu_affinity"), reason="this system has no affinity")
def test_a_process_that_is_bound_to_one_core_has_one():
    bind = "import psutil; own = psutil.Process(); own.cpu_affinity(own.cpu_affinity()[:1])"
    program = f"{bind}; from lscr_neo4j import machine; print(machine.cores())"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "1"


def test_a_connection_takes_half_of_the_containers_memory(lay_out, db):
    lay_out("4:memory:/", [("/", "memory", "cgroup", "rw,memory")], {"memory/memory.limit_in_bytes": 512 * MB})
    with db.connect() as kg:
        assert kg.status()["memory_limit"] == 256 * MB
