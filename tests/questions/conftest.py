"""A chain of three nodes, and connections that are opened once it is there."""

import pytest


@pytest.fixture
def chain(db):
    db("CREATE (:N {id: 1})-[:T {w: 10}]->(:N {id: 2})-[:T {w: 20}]->(:N {id: 3})")
    return db


@pytest.fixture(params=["warm", "bookmarks", "live"])
def connect(request, db):
    """Opens connections of one sort, once the graph is there."""
    opened = []

    def open_one():
        opened.append(db.connect("plugin" if request.param == "warm" else request.param))
        if request.param != "live":
            opened[-1].warm()
        return opened[-1]

    yield open_one
    for connection in opened:
        connection.close()
