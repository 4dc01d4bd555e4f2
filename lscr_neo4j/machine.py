"""The memory and the cores that this process may use, which in a container are fewer than the machine has."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_OWN = Path("/proc/self")


def memory_bytes() -> int:
    limits: list[int] = [psutil.virtual_memory().total]  # also below the huge number that means "none" in version 1
    for group in _control_groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return min(limits)


def cores() -> int:
    """A part of a core counts as one."""
    limits = [os.cpu_count() or 1]
    with suppress(AttributeError, OSError, psutil.Error):  # macOS has no affinity
        limits.append(len(psutil.Process().cpu_affinity()))
    for group in _control_groups("cpu"):
        version_1 = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        match _numbers(group / "cpu.max") or version_1:
            case [quota, period]:
                limits.append(math.ceil(quota / period))
    return max(1, min(limits))


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups, of either version, and of those above them, whose limits hold too."""
    groups = {}
    for line in _text(_OWN / "cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for mount in re.finditer(r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", _text(_OWN / "mountinfo")):
        root, folder, kind, options = map(_unescaped, mount.groups())
        if kind in groups and (kind == "cgroup2" or controller in options.split(",")):
            # A container's mount often begins at its own group, and then may not show the path that names it.
            is_shown = groups[kind].is_relative_to(root) and ".." not in groups[kind].parts
            below = groups[kind].relative_to(root) if is_shown else PurePosixPath()
            yield from (Path(folder, each) for each in (below, *below.parents))


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), field)


def _numbers(file: Path) -> list[int]:
    """Without "max" and -1, which mean that there is no limit."""
    return [int(word) for word in _text(file).split() if word.isdecimal() and int(word) > 0]


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:  # not Linux, or not a file of this version
        return ""
