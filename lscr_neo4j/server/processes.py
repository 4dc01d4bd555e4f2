"""Background processes, known by a file that cannot be mistaken for another process's."""

import json
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from lscr_neo4j.errors import ServerError
from lscr_neo4j.server import logs

_START_SECONDS = 300
_STOP_SECONDS = 90
_RELEASE_SECONDS = 3


class Daemon:
    def __init__(self, home: Path, name: str) -> None:
        self.name = name
        self.log = home / "logs" / f"{name}.out"
        self._pid_file = home / "run" / f"lscr-{name}.pid"  # Neo4j writes a neo4j.pid of its own
        self._earlier_bytes = 0  # of the log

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
        logs.trim(self.log, logs.MOST_BYTES // 2)  # so that the process does not trim it while it starts
        with self.log.open("ab") as log:
            self._earlier_bytes = log.tell()
            child = subprocess.Popen(
                command,
                cwd=self.log.parent.parent,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                **_apart_from_the_terminal(),
            )
        self._pid_file.write_text(json.dumps({"pid": child.pid, "arguments": command[1:]}))
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not ready():
                if child.poll() is not None or time.monotonic() > deadline:
                    ending = "\n".join(self.output().splitlines()[-8:])
                    raise ServerError(f"The {self.name} process did not start. {self.log} ends:\n{ending}")
                time.sleep(0.1)
        except BaseException:
            self.stop()
            raise

    def output(self) -> str:
        """What the process has written since `start`."""
        with self.log.open("rb") as log:
            log.seek(self._earlier_bytes)
            return log.read().decode(errors="replace")

    def stop(self) -> bool:
        process = self.process()
        if process is not None:
            with suppress(psutil.NoSuchProcess):
                # On Windows, a virtual environment's python.exe and some java.exe only launch the real program.
                for each in [process, *process.children(recursive=True)]:
                    _end(each)
        self._pid_file.unlink(missing_ok=True)
        return process is not None


def _apart_from_the_terminal() -> dict[str, Any]:
    """So that neither Ctrl-C nor closing the terminal ends the process."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def _end(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                process.kill()
            time.sleep(0.05)


def becomes_free(port: int) -> bool:
    """A process that was killed seems gone a moment before it lets go of its port."""
    deadline = time.monotonic() + _RELEASE_SECONDS
    while free_port(port) != port:
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def free_port(preferred: int, taken: Collection[int] = ()) -> int:
    """`preferred` if nothing listens on it, or else any free port. 0 prefers none."""
    while True:
        with socket.socket() as probe:
            if sys.platform != "win32":  # there it would also bind a port that is in use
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
