"""Lets objects renew their locks, threads and sockets in a forked child, which inherits none that works."""

import os
import weakref
from typing import Protocol


class Forkable(Protocol):
    def _after_fork(self) -> None: ...


_registered: weakref.WeakValueDictionary[int, Forkable] = weakref.WeakValueDictionary()


def on_fork(subject: Forkable) -> None:
    """Call `subject._after_fork()` in each forked child for as long as it lives, the oldest subject first."""
    _registered[id(subject)] = subject


def _in_child() -> None:
    for subject in list(_registered.values()):
        subject._after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_in_child)
