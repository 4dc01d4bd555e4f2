"""A server that encrypts, with a certificate that no one has vouched for."""

import shutil
import subprocess

import neo4j
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.server import LocalServer
from lscr_neo4j.store.connection import open_database
from tests.support.scopes import here


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("no openssl is on PATH")
    server = LocalServer(tmp_path_factory.mktemp("tls"), ports={})
    folder = server.home / "certificates" / "bolt"
    folder.mkdir(parents=True)
    request = "req -x509 -newkey rsa:2048 -nodes -keyout private.key -out public.crt -days 2 -subj /CN=localhost"
    names = "-addext subjectAltName=DNS:localhost"
    subprocess.run(["openssl", *request.split(), *names.split()], cwd=folder, check=True, capture_output=True)
    settings = {
        "dbms.ssl.policy.bolt.enabled": "true",
        "dbms.ssl.policy.bolt.client_auth": "NONE",
        "server.bolt.tls_level": "OPTIONAL",
    }
    try:
        server.start(plugin=False, settings=settings)
        yield server
    finally:
        server.stop()


def login(local, scheme, host="localhost"):
    running = local.status()
    return running.uri.replace("bolt://127.0.0.1", f"{scheme}://{host}"), (running.username, running.password)


def certificate(local):
    return str(local.home / "certificates" / "bolt" / "public.crt")


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_untrusted_certificate_is_named_and_each_cure_works(local, scheme, monkeypatch):
    with pytest.raises(
        lscr.UnavailableError, match=r"certificate is not trusted: self.signed.*SSL_CERT_FILE.*driver.*\+ssc"
    ):
        lscr.connect(*login(local, f"{scheme}+s"))
    lscr.connect(*login(local, f"{scheme}+ssc")).close()
    uri, auth = login(local, scheme)
    trusted = neo4j.TrustCustomCAs(certificate(local))
    with neo4j.GraphDatabase.driver(uri, auth=auth, encrypted=True, trusted_certificates=trusted) as driver:
        lscr.connect(driver).close()
    monkeypatch.setenv("SSL_CERT_FILE", certificate(local))
    lscr.connect(*login(local, f"{scheme}+s")).close()
    with pytest.raises(lscr.UnavailableError, match=r"certificate is not trusted: IP address mismatch"):
        lscr.connect(*login(local, f"{scheme}+s", "127.0.0.1"))


def test_an_encrypted_connection_is_borrowed_and_outlives_a_time_out(local):
    database, text = open_database(*login(local, "neo4j+ssc")), "é" * 2_000_000
    assert database.row("RETURN $text", {"text": text})[0] == text and database._idle
    with pytest.raises(lscr.TimedOutError):
        here(0.3, lambda: database.read("UNWIND range(1, 2000000000) AS n RETURN n"))
    assert database.row("RETURN 1", {})[0] == 1 and database.connections_lost == 0
    database.close()
