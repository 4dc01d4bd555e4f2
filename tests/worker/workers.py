"""Workers of a test's own, on loopback: in this process or in another."""

import json
import os
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection

from prometheus_client.parser import text_string_to_metric_families

from lscr_neo4j.server.processes import free_port
from lscr_neo4j.worker import listening
from lscr_neo4j.worker.calls import Calls
from lscr_neo4j.worker.warmth import Connections
from tests.support.graphs import eventually

TOKEN = "a-token-for-these-tests"


class Worker:
    def __init__(self, port, token=TOKEN):
        self.port, self.token, self.url = port, token, f"http://127.0.0.1:{port}"

    def request(self, method, path, body=None, token=None):
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request(method, path, body, {"Authorization": f"Bearer {token}"} if token else {})
            response = connection.getresponse()
            return response.status, response.read().decode()

    def get(self, path):
        status, text = self.request("GET", path)
        return status, json.loads(text)

    def call(self, procedure, *arguments, database="neo4j"):
        body = json.dumps({"database": database, "uncommitted": False, "arguments": arguments})
        status, text = self.request("POST", f"/calls/{os.urandom(8).hex()}/{procedure}", body, self.token)
        return status, json.loads(text)

    def cause(self):
        status, reply = self.get("/ready")
        assert (status, reply["ready"]) in ((200, True), (503, False))
        return reply.get("cause")

    def metric(self, name, *labels):
        families = text_string_to_metric_families(self.request("GET", "/metrics", token=self.token)[1])
        samples = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
        return samples.get((name, *labels))

    def is_listening(self):
        try:
            return self.get("/health")[0] == 200
        except OSError:
            return False


@contextmanager
def in_this_process(connect, concurrency=16, port=0, token=TOKEN):
    calls = Calls(token, Connections(connect), concurrency)
    server = listening.server(calls, lambda message, connection: None, "127.0.0.1", port)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        eventually(lambda: server.started)
        yield Worker(server.servers[0].sockets[0].getsockname()[1], token)
    finally:
        server.should_exit = True
        thread.join(60)
        for each in calls.connections.kept():
            each.context.close()


def command(port, *flags):
    return [sys.executable, "-m", "lscr_neo4j", "worker", "--port", str(port), *flags]


@contextmanager
def as_a_process(log, *flags, **variables):
    worker = Worker(free_port(0))
    with log.open("w") as output:
        environment = os.environ | {"LSCR_WORKER_TOKEN": TOKEN} | variables
        worker.process = subprocess.Popen(command(worker.port, *flags), env=environment, stderr=output)
    try:
        eventually(lambda: worker.process.poll() is not None or worker.is_listening(), 120)
        assert worker.process.poll() is None, log.read_text()
        yield worker
    finally:
        worker.process.kill()
        worker.process.wait()
