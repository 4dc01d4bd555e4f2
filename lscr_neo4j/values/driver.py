"""All that we use of Neo4j's driver beyond what both 5.28 and 6 make public. Each has a fallback.

| What is missing | What happens then |
|---|---|
| `Structure`, `BrokenHydrationObject` | Temporal values that the driver has no type for are refused |
| `Vector` | Nothing: such a driver neither returns nor sends one |
| The insides of nodes and relationships | They are of our own subclasses |
| The insides of a session, its pool or a connection | Each statement has a session, which nothing checks first |
"""

import inspect
import math
import socket
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NoReturn, Protocol, Self

import neo4j
from neo4j.auth_management import AuthManager
from neo4j.graph import Graph, Node, Relationship

from lscr_neo4j.values.own_entities import OwnNode, OwnRelationship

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


try:
    from neo4j.vector import Vector
except ImportError:
    if not TYPE_CHECKING:

        class Vector:
            pass


__all__ = ["BrokenHydrationObject", "Structure", "Vector"]

_RUN = b"\x10"  # the tag of that Bolt message
_PULL_ALL = b"\x00\x06\xb1\x3f\xa1\x81n\xff\x00\x00"  # the message PULL {n: -1}
_DIFFERS = (AttributeError, TypeError, KeyError)  # what a driver with other insides raises


def raw_data(value: Any) -> Any:
    """What Neo4j sent, if the driver could not build the value and has wrapped it."""
    return getattr(value, "raw_data", value)


def integer_id(entity: Node | Relationship) -> int:
    """Its public name is deprecated, and warns."""
    return entity._id if hasattr(entity, "_id") else entity.id


def auth_manager(driver: neo4j.Driver) -> AuthManager | None:
    try:
        manager = driver._pool.pool_config.auth
    except _DIFFERS:
        return None
    return manager if isinstance(manager, AuthManager) else None


class GraphBuilder:
    """Nodes and relationships as the driver makes them for one result."""

    def __init__(self) -> None:
        self.graph = Graph()

    def node(self, element_id: str, number: int, labels: frozenset[str], properties: dict[str, Any]) -> Node:
        node = self.graph._nodes[element_id] = Node(self.graph, element_id, number, labels, properties)
        return node

    def relationship(
        self, element_id: str, number: int, name: str, ends: tuple[Node, Node], properties: dict[str, Any]
    ) -> Relationship:
        graph = self.graph
        kind = graph._relationship_types[name] = _class_of(name)
        relationship = graph._relationships[element_id] = kind(graph, element_id, number, properties)
        relationship._start_node, relationship._end_node = ends
        return relationship


class _OwnGraphBuilder(GraphBuilder):
    def node(self, element_id: str, number: int, labels: frozenset[str], properties: dict[str, Any]) -> Node:
        return OwnNode(self.graph, element_id, number, properties, labels)

    def relationship(
        self, element_id: str, number: int, name: str, ends: tuple[Node, Node], properties: dict[str, Any]
    ) -> Relationship:
        return OwnRelationship(self.graph, element_id, number, properties, name, ends)


@cache
def graph_builder() -> type[GraphBuilder]:
    """The driver's way, if a sample that is made so reads back as it was given."""
    try:
        builder = GraphBuilder()
        ends = builder.node("a", 1, frozenset("L"), {"k": 1}), builder.node("b", 2, frozenset(), {})
        hop = builder.relationship("r", 3, "T", ends, {"k": 2})
        seen = ends[0].element_id, ends[0].labels, dict(ends[0]), hop.element_id, hop.type, hop.nodes, dict(hop)
    except _DIFFERS:
        return _OwnGraphBuilder
    return GraphBuilder if seen == ("a", frozenset("L"), {"k": 1}, "r", "T", ends, {"k": 2}) else _OwnGraphBuilder


@lru_cache(maxsize=4096)
def _class_of(name: str) -> type[Relationship]:
    """The driver makes such a class anew for each result, which costs more than the rest of a long witness."""
    return type(name, (Relationship,), {})


class Stream(Protocol):
    def send(self, data: bytes | bytearray) -> None: ...

    def receive_into(self, buffer: memoryview, count: int) -> int: ...


class _Socket:
    """A stream, in the place of the driver's socket."""

    def __init__(self, original: Any, stream: Stream) -> None:
        self._original, self.sendall, self.recv_into = original, stream.send, stream.receive_into

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)

    def at_eof(self) -> bool:
        return False  # the next read finds out


class _Summary(neo4j.ResultSummary):
    """Driver 5.28 warns whoever reads the statuses that they are a preview. They are the same in 6."""

    @property
    def gql_status_objects(self) -> Any:
        inherited: Any = neo4j.ResultSummary.gql_status_objects
        return inspect.unwrap(inherited.fget)(self)


class Connection:
    """A Bolt connection. Each name is looked up when this is made, so none is missed in the middle of a statement."""

    def __init__(self, inner: Any) -> None:
        self._inner, self._outbox, self._unpacker = inner, inner.outbox, inner.inbox._unpacker
        self._own_socket, self._buffer = inner.inbox._socket, self._unpacker.unpackable
        self.socket: socket.socket = self._own_socket._socket
        self._own_timeout = self.socket.gettimeout()
        self.server: neo4j.ServerInfo = inner.server_info
        self.address: neo4j.Address = inner.unresolved_address
        # The server sends a sign of life within so many seconds, however long a statement takes.
        self.patience: float = inner.connection_hints.get("connection.recv_timeout_seconds") or math.inf
        self.last_used: float = inner.idle_since
        self.has_queued = bool(inner.responses)  # a new login, which the pool sends with the next statement
        self.kill: Callable[[], None] = inner.kill
        self.reset: Callable[[], None] = inner.reset
        self.is_closed: Callable[[], bool] = inner.closed
        self._append, self._discard = self._outbox.append_message, self._outbox._clear
        self._hydration = inner.new_hydration_scope()
        self._dehydration = _extended_once(self._hydration.dehydration_hooks)
        _ = self._outbox._chunked_data, self._buffer.data, self._buffer.used
        _ = self._buffer.p, self._buffer.reset, self._hydration.get_graph()._nodes, self._hydration.hydration_hooks
        _ = inner.run, inner.pull, inner.send_all, inner.fetch_all, inner.fetch_message, self._unpacker.unpack

    def lend(self, stream: Stream) -> bytes:
        """The driver reads and writes through `stream` from now on. Gives what it had read ahead."""
        self._use(_Socket(self._own_socket, stream))
        peeked = getattr(self._own_socket, "_peeked", bytearray())
        ahead, peeked[:] = bytes(peeked), b""
        return ahead

    def take_back(self) -> None:
        self._use(self._own_socket)
        self._inner.idle_since = max(self._inner.idle_since, self.last_used)
        if not self.is_closed():
            self.socket.settimeout(self._own_timeout)

    def _use(self, wire: object) -> None:
        self._inner.socket = self._inner.inbox._socket = self._outbox.socket = wire

    def watcher(self) -> Callable[[], bool]:
        """Tells whether it is open, and does not keep it so."""
        reference = weakref.ref(self._inner)
        return lambda: (inner := reference()) is not None and not inner.closed()

    def finish_queued(self) -> None:
        self._inner.send_all()
        self._inner.fetch_all()

    def packed(self, text: str, params: dict[str, Any], settings: Mapping[str, Any]) -> bytes:
        """The messages that run a statement and ask for all its rows."""
        try:
            self._append(_RUN, (text, params, settings), self._dehydration)
            return b"".join((self._outbox._chunked_data, _PULL_ALL))
        finally:
            self._discard()

    def unpacked(self, messages: list[bytearray]) -> list[Any]:
        """The one field of each message of a statement's reply."""
        if self._hydration.get_graph()._nodes:  # it would keep them, and mix them with later ones
            self._hydration = self._inner.new_hydration_scope()
        buffer, own, hooks, fields = self._buffer, self._buffer.data, self._hydration.hydration_hooks, []
        try:
            for message in messages:
                buffer.data, buffer.used, buffer.p = message, len(message), 2
                fields.append(self._unpacker.unpack(hooks))
        finally:
            buffer.data = own
            buffer.reset()
        return fields

    def raise_failure(self, statements: int) -> NoReturn:
        """The driver reads the replies as if it had sent the statements, resets the connection and raises."""
        for _ in range(statements):
            self._inner.run("", hydration_hooks=self._hydration.hydration_hooks)
            self._inner.pull(hydration_hooks=self._hydration.hydration_hooks)
        self._discard()
        while self._inner.responses:
            self._inner.fetch_message()
        raise neo4j.exceptions.ServiceUnavailable("The server ignored the statement.")

    def summary(self, metadata: dict[str, Any], has_records: bool) -> neo4j.ResultSummary:
        metadata = {"server": self.server, **metadata}
        return _Summary(self.address, bool(metadata["fields"]), has_records, metadata)


def _extended_once(given: Any) -> Any:
    """The driver adds tuples to its hooks anew for each message, which takes longer than packing the message."""
    usual = {"exact_types": {tuple: list}}
    hooks = given.extend(**usual)
    hooks.extend = lambda **more: hooks if more == usual else given.extend(**more)
    return hooks


def _usable(inner: Any) -> Connection | None:
    try:
        connection = Connection(inner)
        _ = connection.summary({"fields": [], "statuses": []}, False).gql_status_objects
    except _DIFFERS:
        return None
    return connection


class Pool:
    """The driver's connections, as one session gets them."""

    def __init__(self, session: Any) -> None:
        self._session, self._pool, self._connect = session, session._pool, session._connect
        self._lock, self._all, self._release = self._pool.lock, self._pool.connections, self._pool.release
        self._tables = None if self._pool.is_direct_pool else self._pool.routing_tables
        self._checks = self._pool.pool_config.liveness_check_timeout is not None
        self.size: int = self._pool.pool_config.max_connection_pool_size  # negative if it has no limit
        self.in_use: Callable[[neo4j.Address], int] = self._pool.in_use_connection_count
        with self._lock:
            _ = session._connection, [(each.in_use, each.kill) for held in self._all.values() for each in held]

    @classmethod
    def of(cls, session: neo4j.Session) -> Self | None:
        try:
            return cls(session)
        except _DIFFERS:
            return None

    def connect(self, access: str | None, **options: Any) -> Connection | None:
        """Give the session its connection. That may take a login, which nothing can stop."""
        self._connect(access, **options)
        return _usable(self._session._connection)

    def connect_by(self, connect: Callable[..., object]) -> None:
        """Whenever the session wants a connection, it calls this in place of `connect`."""
        self._session._connect = lambda access_mode, **options: connect(access_mode, **options)

    def talks_first(self, database: str | None, access: str | None) -> bool:
        """Whether `connect` may wait for a reply on an idle connection: to its own check, or for routes."""
        if self._checks or self._tables is None:
            return self._checks
        try:
            return not self._tables[database].is_fresh(readonly=access == neo4j.READ_ACCESS)
        except _DIFFERS:
            return True

    @contextmanager
    def next_in_line(self) -> Iterator[list[Connection]]:
        """For each server the idle connection that would be used next. No one else gets it meanwhile."""
        with self._idle(1) as idle:
            yield [connection for each in idle if (connection := _usable(each)) and not connection.is_closed()]

    def close_idle(self) -> None:
        with self._idle(None) as idle:
            for each in idle:
                each.kill()

    @contextmanager
    def _idle(self, most: int | None) -> Iterator[list[Any]]:
        with self._lock:
            free = ([each for each in held if not (each.in_use or each.closed())] for held in self._all.values())
            idle = [each for of_a_server in free for each in of_a_server[:most]]
            for each in idle:
                each.in_use = True
        try:
            yield idle
        finally:
            self._release(*idle)
