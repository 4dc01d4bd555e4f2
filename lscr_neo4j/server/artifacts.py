"""What Maven fetches or builds, kept in a per-user cache that all homes share."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs
from filelock import FileLock

from lscr_neo4j.bundled import bundled
from lscr_neo4j.errors import ServerError

DEFAULT_VERSION = "5.26.30"
PLUGIN_JAR = "lscr-procedures.jar"

_INSTALL_JDK = "`sudo apt install default-jdk-headless` or `brew install openjdk`, or point JAVA_HOME at one"
_INSTALL_MAVEN = "`sudo apt install maven` or `brew install maven`, or put its `bin` folder on PATH"
_POM = """<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>lscr</groupId><artifactId>server</artifactId><version>1</version><packaging>pom</packaging>
  <dependencies>
    <dependency><groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{}</version></dependency>
    <dependency>
      <groupId>org.neo4j.client</groupId><artifactId>neo4j-browser</artifactId><version>5.24.0</version>
    </dependency>
  </dependencies>
</project>
"""


def java(neo4j_version: str) -> str:
    """The path of a `java` that is new enough for this Neo4j."""
    needed = 17 if neo4j_version.startswith("5.") else 21
    home = os.environ.get("JAVA_HOME")
    found = shutil.which("java", path=Path(home) / "bin" if home else None)
    banner = subprocess.run([found, "-version"], capture_output=True, errors="replace").stderr if found else ""
    version = re.search(r'version "(\d+)', banner)
    if found is None or version is None or int(version[1]) < needed:
        raise ServerError(f"Neo4j {neo4j_version} needs a JDK {needed} or later. Install it: {_INSTALL_JDK}.")
    return found


def neo4j_jars(version: str) -> Path:
    """The folder of the server's jars. Neo4j is GPL, so it is fetched and never bundled."""
    if not re.fullmatch(r"\d+\.\d+\.\d+", version):
        raise ServerError(f"{version!r} is not a Neo4j version such as {DEFAULT_VERSION}.")

    def fetch(folder: Path) -> None:
        print(f"Fetching Neo4j {version} with Maven (once, about 130 MB)...", file=sys.stderr)
        (folder / "pom.xml").write_text(_POM.format(version))
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
        _maven(folder, goal, "-DincludeScope=runtime", "-DoutputDirectory=lib")

    return _cached(f"neo4j-{version}", fetch) / "lib"


def plugin_jar() -> Path:
    source = bundled("procedures")
    digest = hashlib.sha256()
    for file in [source / "pom.xml", *sorted((source / "src").rglob("*"))]:
        digest.update(file.read_bytes() if file.is_file() else b"")

    def build(folder: Path) -> None:
        java(DEFAULT_VERSION)
        print("Building the plugin with Maven (once)...", file=sys.stderr)
        shutil.copy(source / "pom.xml", folder)
        shutil.copytree(source / "src", folder / "src")
        _maven(folder, "package", "-Dmaven.test.skip")

    return _cached(f"plugin-{digest.hexdigest()[:16]}", build) / "target" / PLUGIN_JAR


def _cached(name: str, fill: Callable[[Path], None]) -> Path:
    """A folder appears in the cache whole or not at all."""
    cache = Path(os.environ.get("LSCR_CACHE") or platformdirs.user_cache_dir("lscr-neo4j")).absolute()
    folder = cache / name
    if not folder.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / f"{name}.lock"), tempfile.TemporaryDirectory(dir=cache) as scratch:
            if not folder.is_dir():
                staged = Path(scratch) / name
                staged.mkdir()
                fill(staged)
                staged.rename(folder)
    return folder


def _maven(folder: Path, *arguments: str) -> None:
    # Maven's folder also has a shell script `mvn`, which some Pythons find first and Windows cannot run.
    maven = (shutil.which("mvn.cmd") if sys.platform == "win32" else None) or shutil.which("mvn")
    if maven is None:
        raise ServerError(f"Maven is needed to fetch Neo4j and build the plugin. Install it: {_INSTALL_MAVEN}.")
    done = subprocess.run([maven, "-q", "-B", *arguments], cwd=folder, capture_output=True, errors="replace")
    if done.returncode:
        output = done.stdout + done.stderr
        if "No compiler is provided" in output or "release version 17 not supported" in output:
            raise ServerError(f"Building the plugin needs a JDK 17 or later. Install it: {_INSTALL_JDK}.")
        raise ServerError("Maven failed:\n" + "\n".join(output.strip().splitlines()[:8]))
