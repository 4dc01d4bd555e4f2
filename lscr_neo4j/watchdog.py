"""One daemon thread that notices deadlines and Ctrl-C for work that runs on its caller's thread.

Python runs a signal's handler only between bytecodes, so never during a kernel. But it writes the signal's number
to the wake-up descriptor at once, and that is what this thread reads.
"""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from lscr_neo4j.forks import on_fork

TICK_SECONDS = 0.05
_IDLE_TICKS = 100  # after so many with nothing to watch, the thread ends

Stop = Callable[[], None]


class Watchdog:
    def __init__(self) -> None:
        self._listening: tuple[Stop, int] | None = None  # with the wake-up descriptor that ours replaced
        self._after_fork()
        on_fork(self)

    def _after_fork(self) -> None:
        if self._listening:
            signal.set_wakeup_fd(self._listening[1])
        self._listening = None
        self._deadlines: dict[Stop, float] = {}
        self._lock = threading.Lock()
        self._running = False
        self._signals: tuple[socket.socket, socket.socket] | None = None

    def watch(self, stop: Stop, deadline: float, ctrl_c: bool) -> None:
        """Call `stop` at the deadline, and on Ctrl-C if asked, which only the main thread may do."""
        self._deadlines[stop] = deadline
        with self._lock:
            if not self._running:
                threading.Thread(target=self._run, name="lscr-watchdog", daemon=True).start()
                self._running = True
        if ctrl_c and self._listening is None:
            if self._signals is None:
                self._signals = socket.socketpair()
                for end in self._signals:
                    end.setblocking(False)
            self._listening = stop, signal.set_wakeup_fd(self._signals[1].fileno(), warn_on_full_buffer=False)

    def forget(self, stop: Stop, failed: bool) -> None:
        self._deadlines.pop(stop, None)
        if (listening := self._listening) and listening[0] is stop:
            previous = listening[1]
            signal.set_wakeup_fd(previous)
            self._listening = None
            if failed or previous != -1:  # a Ctrl-C that was left unread would stop the next call
                self._read_signals(previous)

    def _read_signals(self, previous: int) -> bytes:
        """Read what signals came, and pass them on to the event loop, if any, whose descriptor we replaced."""
        numbers = b""
        with suppress(OSError):
            if self._signals:
                numbers = self._signals[0].recv(4096)
            if previous != -1:
                _pass_on(previous, numbers)
        return numbers

    def _run(self) -> None:
        idle = 0
        while True:
            time.sleep(TICK_SECONDS)
            if (listening := self._listening) and signal.SIGINT in self._read_signals(listening[1]):
                listening[0]()
            now = time.monotonic()
            for stop, deadline in self._deadlines.copy().items():
                if now >= deadline and self._deadlines.pop(stop, None) is not None:
                    stop()
            with self._lock:
                idle = 0 if self._deadlines else idle + 1
                if idle > _IDLE_TICKS:
                    self._running = False
                    return


def _pass_on(descriptor: int, numbers: bytes) -> None:
    """On Windows a socket's number is no file descriptor, and may equal that of some open file."""
    try:
        borrowed = socket.socket(fileno=descriptor)
    except OSError:  # a pipe
        os.write(descriptor, numbers)
        return
    try:
        borrowed.send(numbers)
    finally:
        borrowed.detach()
