"""Community Edition has no aliases and no roles, so it filters rows that are shaped as Neo4j's manual shows them."""

import pytest

from lscr_neo4j.store.database import read_access
from tests.support.oracle import Edge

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
    def read(text, params):
        assert SHOWN in text
        return kg._context.database.read(text.replace(SHOWN, GIVEN), {**params, "rows": rows})

    access = read_access(read, name, roles=False)
    assert (access.clustered, access.why_no_copy is None) == (clustered, may_copy)


def test_the_copy_is_dropped_once_the_accounts_privileges_cannot_be_confirmed(db, kg):
    db.create([0, 1], [Edge(0, 0, 1, "A")])
    kg.warm()
    assert kg.reach("N:id=0", "N:id=1").stats.way == "copy"
    database = kg._context.database
    database.has_roles, database._rights_read = True, float("-inf")  # this server refuses SHOW USER PRIVILEGES
    for _ in range(2):
        answer = kg.reach("N:id=0", "N:id=1")
        assert answer and answer.stats.way == "database"
    assert "no copy is kept" in kg.status()["warnings"][0] and not kg.status()["warm"]
