"""The bytes of one Bolt connection. A wait for them checks the cancel scope, and ends if the connection is dead."""

import math
import time
from collections.abc import Callable
from typing import Any

from neo4j import exceptions

from lscr_neo4j.cancelling import CancelScope
from lscr_neo4j.errors import CancelledError
from lscr_neo4j.store.link import SMALL_BYTES, Link
from lscr_neo4j.values.driver import Connection
from lscr_neo4j.watchdog import TICK_SECONDS

RESET = b"\x00\x02\xb0\x0f\x00\x00"  # the Bolt message that interrupts a statement, and is answered at once
_SUCCESS, _RECORD = 0x70, 0x71  # the tags of Bolt messages
_READ_BYTES = 1 << 16
_SIGN_SECONDS, _SIGN_ROUND_TRIPS = 2.0, 4  # together, how long a reply that takes the server no work may be late


class Wire:
    """Takes the place of the driver's socket, until the connection is told to `take_back` its own."""

    def __init__(self, connection: Connection, link: Link) -> None:
        self.scope = CancelScope()
        self.owed = 0  # after a wait was cancelled: the summaries that are unread
        self._socket, self._patience, self._link = connection.socket, connection.patience, link
        self._sign_within = math.inf
        self._silence = 0.0
        self._unread = memoryview(connection.lend(self))
        self._socket.settimeout(TICK_SECONDS)

    def expect_a_sign(self) -> None:
        """What is sent next is answered at once, unless the connection is dead."""
        self._sign_within = _SIGN_SECONDS

    @property
    def seems_dead(self) -> bool:
        """A sign of life is late, though the wait for it may have been cut short."""
        return self._sign_within < math.inf and self._is_silent_for(_SIGN_SECONDS / 8)

    def _is_silent_for(self, seconds: float) -> bool:
        return self._silence >= seconds + _SIGN_ROUND_TRIPS * self._link.round_trip

    def send(self, data: bytes | bytearray) -> None:
        sent = self._wait_for(self._socket.send, data)
        while sent < len(data):
            sent += self._wait_for(self._socket.send, data[sent : sent + _READ_BYTES * 16])

    def receive_into(self, buffer: memoryview, count: int) -> int:
        unread = self._unread or memoryview(self._receive())
        count = min(count, len(unread))
        buffer[:count] = unread[:count]
        self._unread = unread[count:]
        return count

    def exchange(self, request: bytes, statements: int, ping: bool) -> list[list[bytearray]]:
        """The messages that answer each statement. Those of one that failed, and all later ones, are left unread.

        A `ping` goes ahead of the statements. Its reply comes before the server starts on them.
        """
        sent = time.perf_counter()
        self.send(RESET + request if ping else request)
        data = bytearray(self._unread)
        try:
            if ping:
                data += self._receive()
                self._link.note_wait(time.perf_counter() - sent)
            return self._replies(data, statements, ping)
        except CancelledError:
            self._unread, self.owed = memoryview(data), 2 * statements + ping
            raise

    def _replies(self, data: bytearray, statements: int, ping: bool) -> list[list[bytearray]]:
        replies: list[list[bytearray]] = []
        messages, message, summaries = [], bytearray(), -ping
        at = answered = 0
        flowing = None  # when the bulk of a large reply began, and how much had come by then
        while summaries < 2 * statements:
            end = at + 2 + int.from_bytes(data[at : at + 2])
            if end > len(data):
                data += self._receive()
                if flowing is None and len(data) > SMALL_BYTES:
                    flowing = time.perf_counter(), len(data)
                continue
            if end > at + 2:
                message += data[at + 2 : end]
            elif message:  # an empty chunk ends a message, or else only keeps the connection alive
                if message[1] not in (_SUCCESS, _RECORD):
                    if summaries < 0:
                        raise exceptions.ServiceUnavailable("The server refused to reset the connection.")
                    break
                messages.append(message)
                if message[1] == _SUCCESS:
                    summaries += 1
                    if summaries % 2 == 0:  # a statement has two, and a ping one
                        replies.append(messages)
                        messages, answered = [], end
                message = bytearray()
            at = end
        self._unread = memoryview(data[answered:])
        if flowing:
            self._link.note_flow(len(data) - flowing[1], time.perf_counter() - flowing[0])
        return replies[ping:]

    def skip(self, summaries: int) -> bool:
        """Read past so many replies, and tell whether the last was a success."""
        tag, is_new = None, True
        while summaries:
            if chunk := self._exactly(int.from_bytes(self._exactly(2))):
                tag, is_new = chunk[1] if is_new else tag, False
            elif not is_new:
                summaries, is_new = summaries - (tag != _RECORD), True
        return tag == _SUCCESS

    def _exactly(self, count: int) -> bytearray:
        data, at = bytearray(count), 0
        while at < count:
            at += self.receive_into(memoryview(data)[at:], count - at)
        return data

    def _receive(self) -> bytes:
        self.scope.check()
        data: bytes = self._wait_for(self._socket.recv, _READ_BYTES)
        self._sign_within = math.inf
        return data

    def _wait_for(self, operation: Callable[[Any], Any], argument: object) -> Any:
        self._silence = 0.0
        while True:
            try:
                if outcome := operation(argument):
                    return outcome
                raise exceptions.ServiceUnavailable("The server closed the connection.")
            except TimeoutError as error:
                if error.errno:  # the network's, not our tick
                    raise exceptions.ServiceUnavailable(f"The connection timed out: {error}") from error
            except OSError as error:
                raise exceptions.ServiceUnavailable(f"The connection broke: {error}") from error
            self._silence += TICK_SECONDS
            self.scope.check()
            if self._is_silent_for(min(self._patience, self._sign_within)):
                raise exceptions.ServiceUnavailable(f"The server was silent for {self._silence:.0f} s.")
