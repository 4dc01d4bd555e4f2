"""One home folder with a Neo4j and a worker in it."""

import filecmp
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs
from filelock import FileLock

import lscr_neo4j
from lscr_neo4j.errors import ServerError
from lscr_neo4j.server import artifacts
from lscr_neo4j.server.processes import Daemon, becomes_free, free_port

USUAL_PORTS = {"bolt": 7687, "http": 7474, "worker": 7690}
_OPENED_PACKAGES = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")
_START_ATTEMPTS = 3  # another process may take a free port before we bind it


@dataclass(frozen=True)
class Running:
    uri: str
    username: str
    password: str
    browser: str
    worker: str | None
    home: str


class LocalServer:
    def __init__(self, home: Path | None = None, *, ports: Mapping[str, int] = USUAL_PORTS) -> None:
        default = os.environ.get("LSCR_HOME") or platformdirs.user_data_dir("lscr-neo4j")
        self.home = Path(home or default).expanduser().absolute()
        self.version = os.environ.get("LSCR_NEO4J_VERSION") or artifacts.DEFAULT_VERSION
        self.neo4j = Daemon(self.home, "neo4j")
        self.worker = Daemon(self.home, "worker")
        self._preferred_ports = ports
        self._ports_file = self.home / "run" / "ports.json"
        self._plugin_file = self.home / "plugins" / artifacts.PLUGIN_JAR

    def status(self) -> Running | None:
        ports = self._ports()
        if not ports or self.neo4j.process() is None:
            return None
        return Running(
            uri=f"bolt://127.0.0.1:{ports['bolt']}",
            username="neo4j",
            password=self._secret("password"),
            browser=f"http://localhost:{ports['http']}/browser/",
            worker=f"http://localhost:{ports['worker']}" if self.worker.process() else None,
            home=str(self.home),
        )

    def start(self, *, plugin: bool = True, settings: Mapping[str, str] | None = None) -> Running:
        """Start whichever of Neo4j and the worker is not running, and restart what another release started."""
        try:
            for folder in ("conf", "import", "logs", "plugins", "run", "web"):
                (self.home / folder).mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self.home / "run" / "lock"):
                if self.status() is None or self._has_another_plugin():
                    self._keep_running_version()
                    self.worker.stop()
                    self.neo4j.stop()
                    self._start_neo4j(plugin, settings or {})
                if self._has_another_worker():
                    self.worker.stop()
                if self.lacks_its_worker():
                    self._start_worker()
        except OSError as error:
            raise ServerError(f"The local server in {self.home} cannot be started: {error}") from error
        running = self.status()
        if running is None:
            raise ServerError(f"Neo4j stopped right after it started. See {self.neo4j.log}.")
        return running

    def stop(self) -> bool:
        """Return whether anything was running."""
        if not (self.home / "run").is_dir():
            return False
        with FileLock(self.home / "run" / "lock"):
            return any([self.worker.stop(), self.neo4j.stop()])

    def admin(self, *arguments: str) -> None:
        """Run `neo4j-admin` on this home."""
        command = [*self._java(), "org.neo4j.cli.AdminTool", *arguments]
        environment = os.environ | {"NEO4J_HOME": str(self.home), "NEO4J_CONF": str(self.home / "conf")}
        done = subprocess.run(command, env=environment, capture_output=True, errors="replace")
        if done.returncode:
            raise ServerError(f"neo4j-admin failed: {(done.stdout + done.stderr).strip()[-1000:]}")

    def token(self) -> str:
        """The secret that this home's worker asks of its callers."""
        return self._secret("token")

    def lacks_its_worker(self) -> bool:
        """A server that was started without the plugin needs none."""
        return self._plugin_file.exists() and self.worker.process() is None

    def _has_another_worker(self) -> bool:
        started_with = self.worker.variable("LSCR_RELEASE"), self.worker.variable("NEO4J_PASSWORD")
        return started_with != (lscr_neo4j.__version__, self._secret("password"))

    def _has_another_plugin(self) -> bool:
        return self._plugin_file.exists() and not filecmp.cmp(self._plugin_file, artifacts.plugin_jar(), shallow=False)

    def _keep_running_version(self) -> None:
        """Neo4j cannot open a store that a newer one wrote, so a restart must not fall back to the default."""
        process = self.neo4j.process()
        if process and not os.environ.get("LSCR_NEO4J_VERSION"):
            found = re.findall(r"neo4j-(\d+\.\d+\.\d+)", " ".join(process.cmdline()[1:3]))
            self.version = found[-1] if found else self.version
        artifacts.java(self.version)  # fails before anything is stopped

    def _start_neo4j(self, plugin: bool, settings: Mapping[str, str]) -> None:
        command = [*self._java(), self._main_class(), f"--home-dir={self.home}"]
        command += [f"--config-dir={self.home / 'conf'}", "--console-mode"]
        self._plugin_file.unlink(missing_ok=True)
        if plugin:
            shutil.copy(artifacts.plugin_jar(), self._plugin_file)
        print("Starting Neo4j...", file=sys.stderr)
        preferred = self._ports() or self._preferred_ports
        for attempt in range(1, _START_ATTEMPTS + 1):
            ports: dict[str, int] = {}
            for name in USUAL_PORTS:
                ports[name] = free_port(preferred.get(name, 0), ports.values())
            self._configure(ports, plugin, settings)
            if not any((self.home / "data" / name).exists() for name in ("dbms/auth.ini", "databases/system")):
                self._set_password()
            self._ports_file.write_text(json.dumps(ports))
            try:
                self.neo4j.start(command, os.environ, lambda: "Started." in self.neo4j.output())
                return
            except ServerError:
                if attempt == _START_ATTEMPTS or "already in use" not in self.neo4j.output():
                    raise
                preferred = {}

    def _set_password(self) -> None:
        # From a file, to keep it out of the process list.
        self._secret("password")
        self.admin("dbms", "set-initial-password", f"@{self.home / 'conf' / 'password'}")

    def _start_worker(self) -> None:
        ports = self._ports()
        if not becomes_free(ports["worker"]):
            raise ServerError(
                f"The worker's port, {ports['worker']}, is now another program's. "
                "Run `lscr server stop`, then `lscr server start`."
            )
        environment = os.environ | {
            "NEO4J_URI": f"bolt://127.0.0.1:{ports['bolt']}",
            "NEO4J_USERNAME": "neo4j",
            "NEO4J_PASSWORD": self._secret("password"),
            "NEO4J_DATABASE": "",
            "LSCR_WORKER_TOKEN": self.token(),
            "LSCR_RELEASE": lscr_neo4j.__version__,
            "LSCR_LOG_TO_TRIM": str(self.worker.log),
            "PYTHONIOENCODING": "utf-8",
        }
        command = [sys.executable, "-m", "lscr_neo4j", "worker", "--port", str(ports["worker"])]
        self.worker.start(command, environment, lambda: "running on" in self.worker.output())

    def _configure(self, ports: Mapping[str, int], plugin: bool, extra: Mapping[str, str]) -> None:
        settings = {
            "dbms.usage_report.enabled": "false",
            "client.allow_telemetry": "false",
            "server.bolt.telemetry.enabled": "false",
            "server.default_listen_address": "127.0.0.1",
            "server.directories.import": "import",
            "server.bolt.enabled": "true",
            "server.bolt.listen_address": f":{ports['bolt']}",
            "server.bolt.advertised_address": f":{ports['bolt']}",
            "server.http.enabled": "true",
            "server.http.listen_address": f":{ports['http']}",
            "server.http.advertised_address": f":{ports['http']}",
            "dbms.security.auth_enabled": "true",
            "db.tx_log.preallocate": "false",
            "db.tx_log.rotation.retention_policy": "256M size",
        }
        if not self.version.startswith("5."):
            settings |= {"dbms.fleet_manager.enabled": "false", "server.fleet_discovery.enabled": "false"}
        if language := os.environ.get("LSCR_NEO4J_LANGUAGE"):
            settings["db.query.default_language"] = language
        if plugin:
            settings["dbms.lscr.worker_url"] = f"http://127.0.0.1:{ports['worker']}"
            settings["dbms.lscr.worker_token"] = self.token()
        lines = ["# Written anew at each start. Put your own settings in extra.conf, beside this file."]
        own = self.home / "conf" / "extra.conf"
        own_lines = _read(own).splitlines() if own.exists() else []
        overridden = {line.partition("=")[0].strip() for line in own_lines}
        lines += [f"{key}={value}" for key, value in {**settings, **extra}.items() if key not in overridden]
        _write_private(self.home / "conf" / "neo4j.conf", "\n".join(lines + own_lines) + "\n")

    def _java(self) -> list[str]:
        java = artifacts.java(self.version)
        folders = self.home / "plugins" / "*", self.home / "conf", artifacts.neo4j_jars(self.version) / "*"
        opens = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED_PACKAGES]
        heap = os.environ.get("LSCR_NEO4J_HEAP") or "2g"
        return [java, "-cp", os.pathsep.join(map(str, folders)), f"-Xmx{heap}", "-XX:+UseG1GC", *opens]

    def _main_class(self) -> str:
        with zipfile.ZipFile(artifacts.neo4j_jars(self.version) / f"neo4j-{self.version}.jar") as jar:
            return jar.read("META-INF/services/org.neo4j.server.startup.EntryPoint").decode().split()[-1]

    def _ports(self) -> dict[str, int]:
        with suppress(OSError, ValueError, TypeError, KeyError):
            saved = json.loads(self._ports_file.read_text())
            return {name: int(saved[name]) for name in USUAL_PORTS}
        return {}

    def _secret(self, name: str) -> str:
        file = self.home / "conf" / name
        if not file.exists():
            _write_private(file, secrets.token_hex(16))
        return _read(file).strip()


def _read(file: Path) -> str:
    """An editor may have added a byte order mark. Bytes of another encoding are written back as they were."""
    return file.read_text("utf-8-sig", "surrogateescape")


def _write_private(file: Path, text: str) -> None:
    file.touch(mode=0o600)
    file.chmod(0o600)
    file.write_text(text, "utf-8", "surrogateescape")
