"""An outdated part of the copy is mended to just what a whole reading gives, from few of its pages."""

from random import Random

import pytest

from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.graph.column.values import STRING
from lscr_neo4j.store import mending
from lscr_neo4j.store.columns import read_column
from lscr_neo4j.store.pull import pull

COUNT = 400
UNDERSTOOD = [
    *("0", "1", "-1", "2147483648", "9223372036854775807", "-9223372036854775807 - 1", "9007199254740993"),
    *("0.0", "1.0", "-1.0", "0.1", "0.10000000000000002", "-0.0001", "1e-9", "123456789.25", "true", "false"),
    *("date('1970-01-02')", "date('1969-12-31')", "date('-0400-01-01')", "localdatetime('1970-01-01T00:00:01')"),
    *("localdatetime('1969-12-31T23:59:59.5')", "datetime('1970-01-01T00:00:01Z')", "datetime('2999-01-01T00:00Z')"),
    *(
        "datetime('2020-01-01T01:00+01:00')",
        "datetime('2020-01-01T00:00Z')",
        "datetime('2020-01-01T00:00:00.000000001Z')",
    ),
    *("datetime('1800-01-01T00:00-05:30')", "datetime('1969-12-31T23:59:59.5Z')", "datetime('1970-01-01T00:00:00.5Z')"),
]
OTHERS = [
    *(
        "-0.0",
        "0.0 / 0",
        "1.0 / 0",
        "1e300",
        "1e-300",
        "'a'",
        "'b'",
        "''",
        "[1]",
        "time('10:00Z')",
        "localtime('10:00')",
    ),
    *("datetime('2020-01-01T01:00[Europe/Berlin]')", "datetime('2020-01-01T01:00[Europe/Paris]')", "duration('P1D')"),
]
VALUES = f"[{', '.join([*UNDERSTOOD, *OTHERS, 'null'])}]"


@pytest.fixture
def database(db, monkeypatch):
    monkeypatch.setattr(mending, "_RUN", 1)
    monkeypatch.setattr(mending, "_PAGE", 4)
    db(
        f"UNWIND range(0, {COUNT - 1}) AS n WITH n, {VALUES}[n % {len(UNDERSTOOD)}] AS value "
        "CREATE (:N {id: n, v: value})-[:A {id: n, v: value}]->(:M {id: n})"
    )
    with db.connect("bookmarks") as kg:
        yield kg._context.database


def cells(column):
    """Each id with its kind and its value. The texts here have one letter at most."""
    ids, codes, payloads, tags, heap = column.base.cells()
    values = [
        bytes(heap[at + 4 : at + 4 + heap[at]]) if code == STRING else at
        for code, at in zip(codes, payloads, strict=True)
    ]
    return list(zip(ids, (tags[code] for code in codes), values, strict=True))


def edges(adjacency):
    return sorted((*row[:3], adjacency.type_names[row[3]]) for row in zip(*adjacency.edges(), strict=True))


@pytest.mark.parametrize(
    "key",
    [ColumnKey("relationship", "property", "v"), ColumnKey("node", "property", "v"), ColumnKey("node", "label", "N")],
)
def test_neo4j_and_numpy_agree_on_every_value_that_is_understood(database, key):
    column = read_column(database, database.row, key)
    assert mending.mended_column(database.row, key, column) is column


@pytest.mark.parametrize("entity", ["node", "relationship"])
def test_any_change_of_a_value_is_found(db, database, entity):
    random, key = Random(0), ColumnKey(entity, "property", "v")
    match = "MATCH (e:N)" if entity == "node" else "MATCH ()-[e]->()"
    column, count = read_column(database, database.row, key), len(UNDERSTOOD) + len(OTHERS) + 1
    for turn in range(3 * count):
        # One entity goes through all values in order, which are alike, and another is hit at random.
        values = {"0": turn % count, str(random.randrange(1, 12)): random.randrange(count)}
        db(f"{match} WHERE toString(e.id) IN keys($values) SET e.v = {VALUES}[$values[toString(e.id)]]", values=values)
        column = mending.mended_column(database.row, key, column)
        assert cells(column) == cells(read_column(database, database.row, key)), turn


def test_swapped_values_and_a_moved_label_are_found(db, database):
    keys = ColumnKey("node", "property", "id"), ColumnKey("node", "label", "M")
    columns = [read_column(database, database.row, key) for key in keys]
    db("MATCH (a:N {id: 1}), (b:N {id: 2}), (c:M {id: 3}) SET a.id = 2, b.id = 1, a:M REMOVE c:M")
    for key, old in zip(keys, columns, strict=True):
        assert (
            cells(mending.mended_column(database.row, key, old))
            == cells(read_column(database, database.row, key))
            != cells(old)
        )


@pytest.mark.parametrize(
    "write",
    [
        "MATCH ()-[r {id: 7}]->() DELETE r",
        "MATCH (a)-[r {id: 7}]->(b) DELETE r CREATE (b)-[:A]->(a)",
        "MATCH (a)-[r {id: 7}]->(b) DELETE r CREATE (a)-[:New]->(b)",
        "CREATE ()-[:A]->()",
    ],
)
def test_relationships_that_came_or_went_are_found(db, database, write):
    old = pull(database, database.row, 2**30)
    assert mending.mended_adjacency(database.row, old, 2**30) is old
    db(write)
    assert (
        edges(mending.mended_adjacency(database.row, old, 2**30))
        == edges(pull(database, database.row, 2**30))
        != edges(old)
    )


def test_a_column_of_text_or_one_that_has_mostly_changed_is_read_whole(db, database):
    key = ColumnKey("node", "property", "id")
    column = read_column(database, database.row, key)
    db("MATCH (x) SET x.id = toString(x.id)")
    assert mending.mended_column(database.row, key, column) is None
    assert mending.mended_column(None, key, read_column(database, database.row, key)) is None  # with no statement
