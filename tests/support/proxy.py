"""A TCP proxy on loopback, between a client and the tests' own Neo4j, that can lose connections."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Proxy:
    def __init__(self, uri):
        self._target = "127.0.0.1", urlsplit(uri).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.relayed = self.cuts = 0
        self.down = False
        self.flowing = threading.Event()
        self.flowing.set()
        self.on_request = lambda data: None
        self._cut_at = None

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

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                server = socket.create_connection(self._target)
                for source, sink in ((client, server), (server, client)):
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._relay, args=(source, sink, source is server), daemon=True).start()

    def _relay(self, source, sink, from_server):
        with suppress(OSError):
            while (data := source.recv(65536)) and not self.down:
                self.flowing.wait()
                if not from_server:
                    self.on_request(data)
                elif self._cut_at is not None and self.relayed + len(data) > self._cut_at:
                    allowed, self._cut_at, self.cuts = self._cut_at - self.relayed, None, self.cuts + 1
                    sink.sendall(data[:allowed])
                    break
                else:
                    self.relayed += len(data)
                sink.sendall(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        source.close()
