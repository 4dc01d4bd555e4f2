"""The two private classes of Neo4j's driver that we need, for temporal values that it has no type for.

If a release moves them, only those values are lost: the driver refuses to send a stand-in, and never returns one.
"""

from typing import TYPE_CHECKING

try:
    from neo4j._codec.hydration import BrokenHydrationObject
    from neo4j._codec.packstream import Structure
except ImportError:
    if not TYPE_CHECKING:

        class BrokenHydrationObject:
            pass

        class Structure:
            def __init__(self, tag: bytes, *fields: object) -> None:
                self.tag, self.fields = tag, fields


__all__ = ["BrokenHydrationObject", "Structure"]
