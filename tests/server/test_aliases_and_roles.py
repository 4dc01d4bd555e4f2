"""Community Edition has no aliases and no roles, so it filters rows that are shaped as Neo4j's manual shows them."""

import pytest

from lscr_neo4j.store import database as module
from tests.support.oracle import Edge
from tests.support.proxy import Proxy

SHOWN = "SHOW DATABASES YIELD name, aliases, type, home"
GIVEN = "UNWIND $rows AS row WITH row.name AS name, row.aliases AS aliases, row.type AS type, false AS home"
BANK = {"name": "bank", "aliases": ["Live"], "type": "standard"}
OTHER = {"name": "other", "aliases": [], "type": "standard"}


@pytest.mark.parametrize(
    ("name", "rows", "clustered", "may_copy"),
    [
        ("bank", [BANK, OTHER], False, True),
        ("live", [BANK, OTHER], False, True),
        ("live", [BANK, BANK, BANK], True, True),
        ("remote", [BANK], True, False),
        ("bank", [BANK | {"type": "composite"}], True, False),
    ],
)
def test_a_name_is_followed_to_its_database_and_its_servers(kg, name, rows, clustered, may_copy):
    assert SHOWN in module._MEMBERS
    members = kg._context.database.read(module._MEMBERS.replace(SHOWN, GIVEN), {"name": name, "rows": rows})
    access = module.access_of(members, name)
    assert (access.clustered, access.why_no_copy is None) == (clustered, may_copy)


@pytest.fixture
def grant(db, monkeypatch):
    """The server passes for one with roles. What SHOW USER PRIVILEGES gives changes with no commit, as it would."""

    def set_segment(segment):
        monkeypatch.setattr(
            module,
            "_PRIVILEGES",
            f"UNWIND ['{segment}', 'RELATIONSHIP(*)'] AS segment RETURN 'GRANTED' AS access, 'match' AS action, "
            "'all_properties' AS resource, '*' AS graph, segment",
        )

    db.create([0, 1], [Edge(0, 0, 1, "A")])
    monkeypatch.setattr(module, "_EDITION", "RETURN 'enterprise' AS edition")
    return set_segment


def later(kg, seconds):
    kg._context.database._rights_read -= seconds


def way_of(kg):
    answer = kg.reach("N:id=0", "N:id=1")
    assert answer
    return answer.stats.way


@pytest.mark.parametrize(("way", "seconds"), [("bookmarks", 3), ("bookmarks", 3000), ("plugin", 3000)])
def test_privileges_are_read_in_the_questions_own_round_trip(db, grant, way, seconds):
    grant("NODE(*)")
    with Proxy(db.running.uri) as proxy, db.connect(way, proxy.uri) as kg:
        kg.warm()
        assert [way_of(kg) for _ in range(3)] == ["copy"] * 3
        kg.status()
        sent, before = [], proxy.round_trips
        proxy.on_request = sent.append
        later(kg, seconds)
        assert way_of(kg) == "copy" and b"GRANTED" in b"".join(sent)
        assert proxy.round_trips - before == 1 and kg._context.database.warnings == []


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
def test_a_new_restriction_counts_from_the_first_question_after_two_seconds_and_for_good(db, grant, way):
    grant("NODE(*)")
    with db.connect(way) as kg:
        kg.warm()
        assert way_of(kg) == "copy"
        for segment in ("NODE(N)", "NODE(*)"):
            grant(segment)
            later(kg, 2)
            assert way_of(kg) == "database"
        assert "not known to see the whole graph" in kg.status()["warnings"][0] and not kg.status()["warm"]


@pytest.mark.parametrize("way", ["plugin", "bookmarks"])
def test_privileges_that_cannot_be_read_turn_the_copy_off_with_a_warning_until_they_can(db, grant, monkeypatch, way):
    refused = module._PRIVILEGES  # as it is by this server
    with Proxy(db.running.uri) as proxy, db.connect(way, proxy.uri) as kg:
        database, sent = kg._context.database, []
        proxy.on_request = sent.append
        for _ in range(2):
            assert way_of(kg) == "database" and not kg.status()["warm"]
            assert database.warnings == kg.status()["warnings"][:1] == [database.why_no_copy]
            assert "privileges cannot be read" in database.why_no_copy and "Unsupported" in database.why_no_copy
            grant("NODE(*)")
            later(kg, 300)
            way_of(kg)
            kg.warm()
            assert way_of(kg) == "copy" and database.warnings == []
            monkeypatch.setattr(module, "_PRIVILEGES", refused)
            later(kg, 2)
        sent.clear()
        for _ in range(30):
            database.read("RETURN 1")
        assert 1 <= b"".join(sent).count(b"SHOW USER PRIVILEGES") < 10
