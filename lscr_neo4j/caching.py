"""`cached_property` with no lock.

Python 3.11's holds one lock for all instances. That slows every question, makes one thread wait for another's fold,
and stays locked in a forked child.
"""

import functools
import sys
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: object, owner: type | None = None) -> object:
            return self if instance is None else instance.__dict__.setdefault(self.attrname, self.func(instance))
