"""What can be checked of the container path with no Docker engine."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from lscr_neo4j.server.artifacts import DEFAULT_VERSION, PLUGIN_JAR, java, neo4j_jars
from tests.support.graphs import eventually
from tests.support.servers import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.mark.parametrize(
    ("schema", "file"), [("compose-spec", "docker-compose.yml"), ("github-workflows", ".github/workflows/ci.yml")]
)
def test_the_file_fits_its_schema(schema, file):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}", ROOT / file]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_each_setting_is_one_that_the_server_has(server):
    variables = set(SERVICES["neo4j"]["environment"]) - {"NEO4J_AUTH"}
    names = {name.removeprefix("NEO4J_").replace("_", ".").replace("..", "_") for name in variables}
    assert names <= set(server.value("SHOW SETTINGS YIELD name RETURN collect(name)"))


def test_ports_are_on_loopback_images_are_pinned_and_secrets_have_no_default():
    assert f"neo4j:{DEFAULT_VERSION}" in DOCKERFILE and PLUGIN_JAR in DOCKERFILE
    assert all(re.search(r":\d+\.\d+\.\d+", image) for image in re.findall(r"^FROM (\S+)", DOCKERFILE, re.MULTILINE))
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"]) and service["healthcheck"]["test"]
        secrets = [
            value
            for name, value in service["environment"].items()
            if re.search("AUTH|PASSWORD|token", name, re.IGNORECASE)
        ]
        assert len(secrets) == 2 and all(":?" in value for value in secrets)


@pytest.fixture
def start(tmp_path):
    """Run Compose's script with `tmp_path` as the root. Gives the variables that the image's own script would get."""
    home = tmp_path / "neo4j"
    for folder in (home / "plugins", home / "conf", tmp_path / "opt/lscr"):
        folder.mkdir(parents=True)
    (tmp_path / "opt/lscr" / PLUGIN_JAR).write_text("ours")
    shell, flag, script = SERVICES["neo4j"]["entrypoint"]
    assert "$" not in script.replace("$$", "")  # which Compose would fill in itself
    script = re.sub(r"(?<=[ =])(?=/plugins|/opt/)", str(tmp_path), script.replace("$$", "$"))
    script = script.replace("tini -g -- /startup/docker-entrypoint.sh neo4j", "env")

    def run(password="a plain one"):
        variables = {"NEO4J_AUTH": f"neo4j/{password}", "NEO4J_HOME": str(home), "PATH": os.environ["PATH"]}
        done = subprocess.run([shell, flag, script], env=variables, cwd=home, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return dict(line.split("=", 1) for line in done.stdout.splitlines())

    return run


def is_the_password(password, auth_file):
    """Neo4j keeps a salted digest, hashed again and again."""
    _, expected, salt, rounds = auth_file.read_text().split(":")[1].split(",")
    digest = bytes.fromhex(salt) + password.encode()
    for _ in range(int(rounds)):
        digest = hashlib.sha256(digest).digest()
    return digest.hex() == expected


@pytest.mark.parametrize(
    "password", ["a plain-one", '-h "a" \\n #$HOME\'', "@@two signs", "@conf/neo4j.conf", "slash/true"]
)
def test_neo4j_admin_gets_any_password_as_it_is(start, tmp_path, password):
    user, argument = start(password)["NEO4J_AUTH"].split("/")  # the image takes no further slash
    home, jars = tmp_path / "neo4j", neo4j_jars(DEFAULT_VERSION)
    (home / "lib").symlink_to(jars)
    (home / "conf/neo4j.conf").touch()
    admin = [java(DEFAULT_VERSION), "-cp", jars / "*", "org.neo4j.server.startup.Neo4jAdminCommand"]
    command = [*admin, "dbms", "set-initial-password", argument]
    subprocess.run(command, cwd=home, env=os.environ | {"NEO4J_HOME": str(home)}, check=True)
    assert user == "neo4j" and is_the_password(password, home / "data/dbms/auth.ini")


@pytest.mark.parametrize("mounted", ["nothing", "writable", "unwritable"])
def test_our_jar_is_in_the_folder_that_neo4j_reads_beside_any_others(start, tmp_path, mounted):
    folder = tmp_path / ("neo4j/plugins" if mounted == "nothing" else "plugins")
    folder.mkdir(exist_ok=True)
    (folder / "apoc.jar").write_text("theirs")
    if mounted == "unwritable":
        (folder / PLUGIN_JAR).symlink_to("no/such/folder")  # which stops root too, as a read-only mount does
    else:
        (folder / PLUGIN_JAR).write_text("an older one")
    start()
    read = Path(start().get("NEO4J_server_directories_plugins", folder))
    assert {jar.name: jar.read_text() for jar in read.iterdir()} == {"apoc.jar": "theirs", PLUGIN_JAR: "ours"}
    assert f"{PLUGIN_JAR} /opt/lscr/" in DOCKERFILE


def test_the_services_come_back_and_the_compiled_search_is_in_a_volume_that_the_worker_owns():
    assert [service["restart"] for service in SERVICES.values()] == ["unless-stopped"] * 2
    as_the_worker = DOCKERFILE.partition("USER lscr")[2]
    folder = re.search(r"NUMBA_CACHE_DIR=(\S+)", as_the_worker)[1]
    assert f"RUN mkdir {folder}\n" in as_the_worker and f"kernels:{folder}" in SERVICES["worker"]["volumes"]


def test_the_workers_check_passes_on_a_worker_that_is_ready(server):
    program = SERVICES["worker"]["healthcheck"]["test"][-1].replace("http://localhost:7690", server.running.worker)
    eventually(lambda: subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0)
