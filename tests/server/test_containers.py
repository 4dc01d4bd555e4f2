"""What can be checked of the container path with no Docker engine."""

import re
import subprocess
import sys

import pytest
import yaml

from lscr_neo4j.server.artifacts import DEFAULT_VERSION, PLUGIN_JAR
from tests.support.servers import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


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
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert f"neo4j:{DEFAULT_VERSION}" in dockerfile and PLUGIN_JAR in dockerfile
    assert all(re.search(r":\d+\.\d+\.\d+", image) for image in re.findall(r"^FROM (\S+)", dockerfile, re.MULTILINE))
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"]) and service["healthcheck"]["test"]
        secrets = [
            value
            for name, value in service["environment"].items()
            if re.search("AUTH|PASSWORD|token", name, re.IGNORECASE)
        ]
        assert len(secrets) == 2 and all(":?" in value for value in secrets)


@pytest.mark.parametrize("password", ["hidden/word", "hidden/true", "hidden word"])
def test_a_password_that_the_image_would_split_is_refused_and_not_printed(password):
    shell, flag, script = SERVICES["neo4j"]["entrypoint"]
    script = script.replace("$$", "$").replace("exec tini", "echo")
    done = subprocess.run(
        [shell, flag, script], env={"NEO4J_AUTH": f"neo4j/{password}"}, capture_output=True, text=True
    )
    assert ("slash" in done.stderr) == bool(done.returncode) == ("/" in password)
    assert "hidden" not in done.stdout + done.stderr
