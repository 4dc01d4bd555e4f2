"""What the way to the server costs, as measured on the replies that came over it."""

import statistics
from collections import deque

SMALL_BYTES = 1 << 14  # so much arrives at once
_LARGE_BYTES = 1 << 18
_NEAR, _FAR = 0.001, 0.005  # round trips, in seconds
_DISTANT = 0.008  # more than a busy machine adds on loopback
_NEAR_RATE, _FAR_RATE = 1e9, 1e7
_CLOCK_SECONDS = 0.001  # the server's clock is this coarse


class Link:
    """Threads may share it. Noting a reply is cheap, and the estimates are made when they are read."""

    def __init__(self) -> None:
        self._waits: deque[float] = deque(maxlen=32)
        self._rates: deque[float] = deque(maxlen=5)

    @property
    def round_trip(self) -> float:
        """In seconds. Each wait is at least a round trip, so the shortest of the recent ones is nearest to it."""
        return min(self._waits.copy(), default=_NEAR)

    @property
    def bytes_a_second(self) -> float:
        if rates := self._rates.copy():
            return statistics.median_high(rates)
        farness = min(max((self.round_trip - _NEAR) / (_FAR - _NEAR), 0.0), 1.0)
        return 1 / ((1 - farness) / _NEAR_RATE + farness / _FAR_RATE)

    @property
    def is_distant(self) -> bool:
        """Whether it pays to have the server plan and read more, to save round trips or bytes."""
        return self.round_trip >= _DISTANT

    def seconds_for(self, round_trips: float, received_bytes: float) -> float:
        """What they add to the work at both ends. A near server's round trips count as part of that work."""
        return round_trips * max(0.0, self.round_trip - _DISTANT) + received_bytes / self.bytes_a_second

    def note_wait(self, seconds: float, server_milliseconds: int = 0) -> None:
        """The start of a reply took so long, of which the server says that it worked for a part."""
        worked = server_milliseconds / 1000 - _CLOCK_SECONDS
        self._waits.append(seconds - worked if 0 < worked < seconds else seconds)

    def note_flow(self, count: int, seconds: float) -> None:
        """Once a reply had begun to arrive, so many more bytes took so long."""
        if count >= _LARGE_BYTES and seconds > 0:
            self._rates.append(count / seconds)
