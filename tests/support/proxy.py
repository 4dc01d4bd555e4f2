"""A TCP proxy on loopback, between a client and the tests' own Neo4j, that can delay, count and lose what passes."""

import queue
import socket
import threading
import time
from contextlib import suppress
from types import SimpleNamespace
from urllib.parse import urlsplit


class Proxy:
    """Everything arrives `delay` seconds late, in each direction, however much is on its way."""

    def __init__(self, uri, delay=0.0):
        self._target = "127.0.0.1", urlsplit(uri).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.delay = delay
        self.relayed = 0  # bytes from the server
        self.round_trips = 0  # how often an answer reached a client that had sent something since the last
        self.connections = self.cuts = 0
        self.down = False
        self.flowing = threading.Event()
        self.flowing.set()
        self.on_request = lambda data: None
        self._cut_at = None
        self._forgotten = 0

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *exception):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def cut_after(self, count):
        """Close one connection once the server has sent this many more bytes."""
        self._cut_at = self.relayed + count

    def forget_connections(self):
        """As a firewall does: nothing passes on those that are open now, and neither end is told."""
        self._forgotten = self.connections

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                server = socket.create_connection(self._target)
                self.connections += 1
                line = SimpleNamespace(number=self.connections, server=server, asked=False)
                for source, sink in ((client, server), (server, client)):
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._relay, args=(line, source, sink), daemon=True).start()

    def _relay(self, line, source, sink):
        from_server, arriving = source is line.server, self._arriving(line, source)
        with suppress(OSError):
            for data in _delayed(arriving, self.delay) if self.delay else arriving:
                if self.down:
                    break
                self.flowing.wait()
                if line.number <= self._forgotten:
                    continue
                if not from_server:
                    self.on_request(data)
                elif self._cut_at is not None and self.relayed + len(data) > self._cut_at:
                    allowed, self._cut_at, self.cuts = self._cut_at - self.relayed, None, self.cuts + 1
                    sink.sendall(data[:allowed])
                    break
                else:
                    self.relayed += len(data)
                    self.round_trips += line.asked
                    line.asked = False
                sink.sendall(data)
        for end in (source,) if line.number <= self._forgotten else (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        source.close()

    @staticmethod
    def _arriving(line, source):
        with suppress(OSError):
            while data := source.recv(1 << 18):
                if source is not line.server:
                    line.asked = True
                yield data


def _delayed(arriving, delay):
    """Another thread goes on reading while this one waits."""
    waiting = queue.SimpleQueue()

    def read():
        for data in arriving:
            waiting.put((time.monotonic() + delay, data))
        waiting.put(None)

    threading.Thread(target=read, daemon=True).start()
    for due, data in iter(waiting.get, None):
        if (early := due - time.monotonic()) > 0:
            time.sleep(early)
        yield data
