"""Where a login comes from, and that an address is shown without it."""

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.store.login import default_login, environment_auth, login_at, split_login, without_secrets


@pytest.mark.parametrize(
    ("uri", "clean", "login"),
    [
        ("bolt://host:7687", "bolt://host:7687", None),
        ("neo4j+s://ann:SECRET@host", "neo4j+s://host", ("ann", "SECRET")),
        ("bolt://a%40b:SECRET%2F%C3%A9%25+@[::1]:7687", "bolt://[::1]:7687", ("a@b", "SECRET/é%+")),
        ("bolt://ann:SECRET/a?b#c@d:e@host:1", "bolt://host:1", ("ann", "SECRET/a?b#c@d:e")),
        ("neo4j://ann:SECRET@host?policy=eu", "neo4j://host?policy=eu", ("ann", "SECRET")),
        ("neo4j://host:1?policy=a@b", "neo4j://host:1?policy=a@b", None),
        ("bolt://ann@host", "bolt://host", ("ann", "")),
        ("ann:SECRET@host", "host", ("ann", "SECRET")),
        ("ann:SECRET://x@host", "host", ("ann", "SECRET://x")),
    ],
)
def test_a_login_is_taken_out_of_an_address(uri, clean, login):
    assert split_login(uri) == (clean, login)
    assert without_secrets(uri) == clean.partition("?")[0] and "SECRET" not in repr(split_login(uri))


@pytest.mark.parametrize(
    "uri", ["bolt://ann:SECRET", "bolt://ann:1SECRET", "bolt:/ann:SECRET@host", "bolt://host?password=SECRET"]
)
def test_a_malformed_address_is_shown_without_what_may_be_a_password(uri):
    assert "SECRET" not in without_secrets(uri)


def test_the_address_comes_before_the_environment_and_may_not_contradict_the_caller(monkeypatch):
    monkeypatch.setenv("NEO4J_URI", "bolt://ann:SECRET@host")
    monkeypatch.setenv("NEO4J_PASSWORD", "other")
    for auth in (None, ["ann", "SECRET"], environment_auth()):
        assert default_login(auth) == ("bolt://host", ("ann", "SECRET"), None)
    assert "SECRET" not in repr(default_login())
    for uri in ("bolt://ann:SECRET@host", "bolt://ann@host"):
        with pytest.raises(lscr.QueryError, match="Give only one"):
            login_at(uri, ("bob", "SECRET"))


def test_the_environments_database_goes_only_with_its_login(monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "bank")
    assert login_at("bolt://host") == ("bolt://host", None, None)
    with pytest.raises(lscr.QueryError, match="no password"):
        login_at("bolt://ann@host")
    monkeypatch.setenv("NEO4J_PASSWORD", "SECRET")
    assert login_at("bolt://host") == ("bolt://host", ("neo4j", "SECRET"), "bank")
    assert login_at("bolt://ann@host", None, "shop") == ("bolt://host", ("ann", "SECRET"), "shop")
    assert login_at("bolt://host", ("bob", "x")) == ("bolt://host", ("bob", "x"), None)
