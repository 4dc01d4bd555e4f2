"""What a connection with no log has seen of others' writes, and so which readings are worth making."""

import time
from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

SHARE_OF_A_PAUSE = 0.1  # for which the copy may be read again in the background, though few questions come
_READINGS_KEPT, _ENOUGH_READINGS, _LATELY_SECONDS = 64, 6, 60.0
_TRIES_IF_AS_LONG = 3


class _Reading(NamedTuple):
    ended: float
    seconds: float
    was_overlapped: bool


class Writes:
    def __init__(self) -> None:
        self._epoch: Hashable = None
        self._were_seen = False
        self._last_seen = 0.0
        self._searched = 0.0  # seconds in the database, since the last write
        self._unforeseen = 0.0  # the same, since the copy was last read, of searches that it could not foresee
        self._readings: deque[_Reading] = deque(maxlen=_READINGS_KEPT)

    def note_epoch(self, epoch: Hashable) -> None:
        if epoch != self._epoch:
            self._were_seen = self._epoch is not None
            self._epoch, self._last_seen, self._searched = epoch, time.monotonic(), 0.0

    def note_search(self, seconds: float, *, was_foreseen: bool) -> None:
        self._searched += seconds
        self._unforeseen += 0.0 if was_foreseen else seconds

    def note_copy(self) -> None:
        self._unforeseen = 0.0

    def is_worth_a_copy(self, price: float) -> bool:
        """As one to answer from, if writers have paused for long enough. Or else as a better guess."""
        paused = time.monotonic() - self._last_seen
        return not self._were_seen or max(self._searched + SHARE_OF_A_PAUSE * paused, self._unforeseen) >= price

    def note_reading(self, seconds: float, *, was_overlapped: bool) -> None:
        self._readings.append(_Reading(time.monotonic(), seconds, was_overlapped))

    def is_hopeless(self, seconds: float, tries: int) -> bool:
        """Whether many readings have lately met a write, and none that took so long got through.

        One that is only a little longer than the longest that did gets more `tries`.
        """
        since = time.monotonic() - _LATELY_SECONDS
        recent = [each for each in self._readings.copy() if each.ended > since]
        through = [each.seconds for each in recent if not each.was_overlapped]
        longest = max(through, default=0.0)
        return len(recent) - len(through) >= _ENOUGH_READINGS and seconds > longest * max(1, _TRIES_IF_AS_LONG / tries)
