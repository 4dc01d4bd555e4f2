"""Columns against a plain dictionary, in every layout and through patches."""

import datetime as dt
import math
import pickle
import random

import numpy as np
import pytest

from lscr_neo4j.errors import LimitError
from lscr_neo4j.graph.column import Cells, Column, ColumnKey, Constant
from lscr_neo4j.graph.column.values import datetime_value, value_of
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import FALSE, TRUE, And, Compare, Has, IsTrue, Listed, Not, Or
from lscr_neo4j.search.predicates import CompiledPredicates

KEY, LABEL = ColumnKey("node", "property", "k"), ColumnKey("node", "label", "L")
NOON = dt.datetime(2020, 1, 1, 12, tzinfo=dt.timezone(dt.timedelta(hours=1)))
VALUES = [0, 1, 1.0, -2.5, 2**60 + 1, math.inf, "", "a", "é" * 30, True, dt.date(2020, 1, 1), NOON, [1]]
NAMES = {int: "INTEGER", float: "FLOAT", str: "STRING", bool: "BOOLEAN", dt.date: "DATE", dt.datetime: "ZONED DATETIME", list: "LIST"}  # fmt: skip
ID_RANGES = {"few": range(20), "dense": range(7, 330), "half": range(900), "sparse": range(2**60, 2**61, 2**40 + 1)}


def is_number(value):
    return type(value) in (int, float)


def check(column, model, probes):
    values = [model.get(each) for each in probes]
    present = {each for each, value in model.items() if value is not None}
    assert column.holds(probes).tolist() == [value is not None for value in values]
    assert present <= set(column.ids().tolist()) and (np.diff(column.ids()) > 0).all()
    np.testing.assert_array_equal(column.numbers(probes), [float(v) if is_number(v) else math.nan for v in values])
    assert column.kinds().keys() == {NAMES[type(model[each])] for each in present}
    assert all(NAMES[type(model[example])] == kind for kind, example in column.kinds().items())

    wanted = VALUES[:-1]
    expected = [sorted(each for each in present if model[each] == v and is_number(model[each]) == is_number(v)) for v in wanted]  # fmt: skip
    assert [column.find(Constant.of(value)).tolist() for value in wanted] == expected
    assert [column.find_only(value_of(value), column) for value in wanted] == [ids[0] if len(ids) == 1 else -1 for ids in expected]  # fmt: skip
    starts, ids = column.find_each(Constant.of(wanted))
    assert [part.tolist() for part in np.split(ids, starts[1:-1])] == expected

    tests = CompiledPredicates((Compare(KEY, ">", "c"), Has(KEY)), {KEY: column}, {"c": Constant.of(0.5)}, {})
    assert tests.holds(0, probes).tolist() == [is_number(value) and value > 0.5 for value in values]
    assert tests.holds(1, probes).tolist() == [value is not None for value in values]


@pytest.mark.parametrize("layout", ID_RANGES)
@pytest.mark.parametrize("choices", [VALUES, [1], [0, 1, 2]], ids=["mixed", "same", "integers"])
def test_a_column_is_its_cells_and_no_patch_changes_an_older_one(layout, choices):
    rng = random.Random(layout)
    ids = rng.sample(ID_RANGES[layout], min(300, len(ID_RANGES[layout]) - 5))
    probes = [*ids, *rng.sample(ID_RANGES[layout], 20), 0, 5, 1000, 2**62]
    model = {each: rng.choice(choices) for each in ids}
    column = Column.of(Cells.of(page, map(model.get, page)) for page in (ids[:10], [], ids[10:]))
    versions = [(column, model)]
    for size in (1, 90, 5):
        patch = [(rng.choice(probes), rng.choice([*VALUES, None, None])) for _ in range(size)]
        column, model = column.patched(Cells.of(*zip(*patch, strict=True))), model | dict(patch)
        versions.append((column, model))
    emptied = column.patched(Cells.of(probes, [None] * len(probes)))
    versions += [
        (column.folded, model),
        (pickle.loads(pickle.dumps(column)), model),
        (emptied, {}),
        (emptied.folded, {}),
    ]
    for version, its_model in versions:
        check(version, its_model, probes)


def test_kinds_follow_the_writes_to_a_large_column_and_to_a_label():
    column = Column.of([Cells.of(range(5000), ["a", "b", *range(4998)])])
    label = Column.of([Cells.of_label(range(2, 5000))])
    assert column.kinds() == {"STRING": 0, "INTEGER": 2}
    assert column.patched(Cells.of([0], [None])).kinds() == {"STRING": 1, "INTEGER": 2}
    assert column.patched(Cells.of([0, 1], [math.nan, 1])).kinds().keys() == {"NaN", "INTEGER"}
    assert column.kinds(label) == {"INTEGER": 2}
    assert column.kinds(label.patched(Cells.of([1, 2], [True, None]))) == {"STRING": 1, "INTEGER": 3}
    assert column.kinds(np.array([1, 9000])) == {"STRING": 1}


def test_moments_are_in_exact_order():
    numbers = [-math.inf, -(2**63), -(2**53) - 1, -0.5, 0, 2.0**53, 2**53 + 1, 2**63 - 2, 2**63 - 1, 2.0**63, math.inf]
    seconds = [-(3 * 10**16), -(2**33) - 1, -(2**33), -1, 0, 2**33 - 1, 2**33, *range(3 * 10**16, 3 * 10**16 + 6)]
    for rising in (numbers, [datetime_value(each, part, 0) for each in seconds for part in (0, 999_999_999)]):
        highs, lows, present = Column.of([Cells.of(range(len(rising)), rising)]).moments(range(len(rising)))
        pairs = list(zip(highs, lows, strict=True))
        assert present.all() and pairs == sorted(set(pairs))


@pytest.mark.parametrize("step", [1, 2, 6])
def test_a_value_takes_at_most_twelve_bytes(step):
    ids = range(0, 10_000 * step, step)
    column = Column.of([Cells.of(ids, [datetime_value(each, 1, 3600, "Europe/Paris") for each in ids])])
    assert column.nbytes <= 12 * len(ids)


def test_folding_drops_the_texts_that_were_overwritten():
    column = Column.of([Cells.of([0], ["a"])])
    for letter in "bcd":
        column = column.patched(Cells.of([0], [letter * 100_000]))
    assert column.is_due_for_folding and not column.folded.is_due_for_folding
    assert column.folded.nbytes < 110_000
    assert column.folded.find(Constant.of("d" * 100_000)).tolist() == [0]


def test_too_many_offsets_are_refused():
    with pytest.raises(LimitError, match="time zone"):
        Cells.of(range(70_000), (datetime_value(0, 0, offset - 35_000) for offset in range(70_000)))


def test_sets_labels_and_nulls_combine_and_survive_pickling():
    columns = {KEY: Column.of([Cells.of([0, 1], [1, 5])]), LABEL: Column.of([Cells.of_label([1, 2, 3])])}
    small = Compare(KEY, "<", "c")
    predicates = (TRUE, FALSE, Not(small), Not(IsTrue(small)), And((Has(LABEL), Listed("s"))), Or((Has(LABEL), Listed("s"))), Or((Has(LABEL), small)))  # fmt: skip
    tests = pickle.loads(
        pickle.dumps(CompiledPredicates(predicates, columns, {"c": Constant.of(3)}, {"s": IdSet([3, 4])}))
    )
    passing = [[0, 1, 2, 3, 4], [], [1], [1, 2, 3, 4], [3], [1, 2, 3, 4], [0, 1, 2, 3]]
    for test, ids in enumerate(passing):
        assert np.flatnonzero(tests.holds(test, range(5))).tolist() == ids
        assert tests.first(test, np.arange(5)) == (ids or [-1])[0]
    candidates = [None if (ids := tests.candidates(test)) is None else ids.tolist() for test in range(len(passing))]
    assert candidates == [None, [], None, None, [3, 4], [1, 2, 3, 4], None]
    assert tests.window(2, KEY) == (-math.inf, math.inf)
    assert CompiledPredicates((small,), columns, {"c": Constant.of(3)}, {}).window(0, KEY) == (-math.inf, 3)
