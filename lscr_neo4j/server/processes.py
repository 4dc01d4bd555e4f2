"""Background processes, known by a file that cannot be mistaken for another process's."""

import json
import socket
import subprocess
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from lscr_neo4j.errors import ServerError

_START_SECONDS = 300
_STOP_SECONDS = 90


class Daemon:
    def __init__(self, home: Path, name: str) -> None:
        self.name = name
        self.log = home / "logs" / f"{name}.out"
        self._pid_file = home / "run" / f"lscr-{name}.pid"  # Neo4j writes a neo4j.pid of its own

    def process(self) -> psutil.Process | None:
        """The process, if it still runs. Ids are reused, so its command line must be ours too."""
        with suppress(OSError, ValueError, TypeError, KeyError, psutil.Error):
            saved = json.loads(self._pid_file.read_text())
            process = psutil.Process(saved["pid"])
            if process.cmdline()[1:] == saved["arguments"]:
                return process
        return None

    def variable(self, name: str) -> str | None:
        """From the environment that the process was started with."""
        process = self.process()
        with suppress(psutil.Error):
            return process.environ().get(name) if process else None
        return None

    def start(self, command: list[str], environment: Mapping[str, str], ready: Callable[[], bool]) -> None:
        with self.log.open("w") as log:
            child = subprocess.Popen(
                command,
                cwd=self.log.parent.parent,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._pid_file.write_text(json.dumps({"pid": child.pid, "arguments": command[1:]}))
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not ready():
                if child.poll() is not None or time.monotonic() > deadline:
                    ending = "\n".join(self.log.read_text(errors="replace").splitlines()[-8:])
                    raise ServerError(f"The {self.name} process did not start. {self.log} ends:\n{ending}")
                time.sleep(0.1)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> bool:
        process = self.process()
        if process is not None:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
                deadline = time.monotonic() + _STOP_SECONDS
                while process.status() != psutil.STATUS_ZOMBIE:
                    if time.monotonic() > deadline:
                        process.kill()
                    time.sleep(0.05)
        self._pid_file.unlink(missing_ok=True)
        return process is not None


def free_port(preferred: int, taken: Collection[int] = ()) -> int:
    """`preferred` if nothing listens on it, or else any free port. 0 prefers none."""
    while True:
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind(("127.0.0.1", preferred))
            except OSError:
                if preferred == 0:
                    raise
            else:
                port: int = probe.getsockname()[1]
                if port not in taken:
                    return port
        preferred = 0
