"""Where the tests' Neo4j comes from: the local server, unless LSCR_TEST_SERVER asks for containers."""

import os
import secrets
from contextlib import contextmanager
from pathlib import Path

from lscr_neo4j.server import LocalServer, Running
from lscr_neo4j.server.processes import free_port

ROOT = Path(__file__).parents[2]


def wants_containers():
    return os.environ.get("LSCR_TEST_SERVER") == "containers"


@contextmanager
def in_containers(folder):
    from testcontainers.compose import DockerCompose

    password, (bolt, http, worker) = secrets.token_hex(16), (free_port(0) for _ in range(3))
    variables = folder / "compose.env"
    variables.write_text(
        f"COMPOSE_PROJECT_NAME=lscr-test-{secrets.token_hex(4)}\nNEO4J_PASSWORD={password}\n"
        f"LSCR_WORKER_TOKEN={secrets.token_hex(16)}\nLSCR_BOLT_PORT={bolt}\nLSCR_HTTP_PORT={http}\n"
        f"LSCR_WORKER_PORT={worker}\n"
    )
    with DockerCompose(ROOT, build=True, env_file=str(variables)):
        browser = f"http://localhost:{http}/browser/"
        yield Running(f"bolt://127.0.0.1:{bolt}", "neo4j", password, browser, f"http://localhost:{worker}", "")


@contextmanager
def in_a_home(folder):
    """With LSCR_TEST_HOME, that home's Neo4j is emptied and used, and stays up so that the next run starts at once."""
    if kept := os.environ.get("LSCR_TEST_HOME"):
        server = LocalServer(Path(kept) / os.environ.get("PYTEST_XDIST_WORKER", "main"), ports={})
        server.worker.stop()  # it runs the code as it was
        yield server.start()
        return
    server = LocalServer(folder, ports={})
    try:
        yield server.start()
    finally:
        server.stop()
