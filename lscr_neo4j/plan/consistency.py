"""Whether all that an attempt has read is fresh, and of one moment. Nothing else judges that.

The moment is that of the copy's state. Neo4j has no snapshots, so whatever it evaluates for us afterwards may show
later writes. Each such read leaves a *doubt*, which `settle` holds against the plugin's log.

    UNCHECKED --a round trip--> FRESH --+-- a doubt is founded --> MovedOnError, and another attempt
                               RECENT --+                          or, in the last attempt, TORN
                               PINNED ----- a doubt is founded --> MovedOnError, and the answer stays as it is
"""

from collections.abc import Callable
from enum import Enum

from lscr_neo4j.store.changes import Touch, Version

Doubt = Callable[[Touch], bool]  # whether these writes may have altered what was read


class Standing(Enum):
    UNCHECKED = "on the state that the connection last saw, which may be out of date"
    FRESH = "on a state that has every commit before the call"
    RECENT = "on a state that `max_staleness` accepts"
    TORN = "may have mixed two moments, and goes on since it is the last attempt"
    PINNED = "after the answer, and reading only what is as it was then"


UNCHECKED, FRESH, RECENT, TORN, PINNED = Standing


class MovedOnError(Exception):
    """What the attempt needs of the database is no longer as it was at its moment."""


def _always(touch: Touch) -> bool:
    return True


class Consistency:
    def __init__(self, standing: Standing, *, is_last_attempt: bool = False) -> None:
        self.standing = standing
        self.is_last_attempt = is_last_attempt
        self._doubts: list[Doubt] = []

    def checked(self) -> None:
        """The state has been brought up to date."""
        assert self.standing is UNCHECKED
        self.standing = FRESH

    @property
    def has_doubts(self) -> bool:
        return bool(self._doubts)

    def doubt(self, doubt: Doubt, version: Version, *, goes_on: bool = False) -> None:
        """Something was read that may show writes after this version.

        With no log every doubt is founded, and tears at once unless the reading `goes_on` for the next attempt's sake.
        """
        if self.standing is UNCHECKED:  # becoming fresh drops all that has changed
            return
        if version.log is not None:
            self._doubts += [] if doubt in self._doubts else [doubt]
        elif (goes_on or self._doubts) and self.standing is FRESH:
            self._doubts = [_always]
        else:
            self.tear()

    def settle(self, written_since: Callable[[], Touch | None]) -> None:
        """Tear if a doubt is founded. The sooner after a read, the fewer writes are held against it."""
        while self._doubts and self.standing is not TORN:  # to judge one may take a read, which leaves another
            doubts = list(self._doubts)
            written = written_since()
            if written and any(doubt(written) for doubt in doubts):
                self.tear()
            del self._doubts[: len(doubts)]

    def check_state(self, version: Version, is_used: Callable[[frozenset[str]], bool]) -> None:
        """Tear if the state may have half of a commit, with names that the question uses."""
        unsure = version.unsure
        if unsure == frozenset() or self.standing is UNCHECKED:
            return
        if unsure is None or self.standing is PINNED or is_used(unsure):
            self.tear()

    def tear(self) -> None:
        """Give this attempt up. The last one goes on as well as it can, and its answer carries a warning."""
        if self.standing is PINNED or not self.is_last_attempt:
            raise MovedOnError
        self.standing = TORN
