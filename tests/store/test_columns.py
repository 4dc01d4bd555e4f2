"""Columns read from a real Neo4j, and conditions tested on them, held to Neo4j's own reading."""

import datetime as dt
import math
import pickle
import random
import re

import numpy as np
import pytest
import pytz
from neo4j import time as driver_time

from lscr_neo4j.cypher.conditions import split_condition, split_pattern
from lscr_neo4j.cypher.names import quote
from lscr_neo4j.graph.column import Column, ColumnKey, Constant
from lscr_neo4j.graph.predicate import COMPARISONS, Not, columns_of, constants_of
from lscr_neo4j.graph.snapshot import Snapshot
from lscr_neo4j.search.predicates import CompiledPredicates
from lscr_neo4j.store import columns as store
from lscr_neo4j.store.columns import cells_of, read_column, read_constants, value_expression
from lscr_neo4j.store.pull import pull
from lscr_neo4j.values.constants import constant_of, is_supported, local_constant

NUMBERS = ["0", "1", "-1", "2", "0.0", "1.0", "1.5", "-1.5", "0.1", "5e-324", "1e300", "1.0/0", "-1.0/0", "0.0/0.0", "9007199254740992", "9007199254740992.0"]  # fmt: skip
LARGE_INTEGERS = ["9007199254740993", "-9007199254740993", "1152921504606846980", "9223372036854775807", "-9223372036854775808"]  # fmt: skip
TROUBLESOME = ["-0.0", "1152921504606846976.0", "9223372036854775808.0"]
TEXTS = ["''", "'a'", "'ab'", "'b'", "'A'", "'1'", "'é'", "'\\uFFFD'", "'😀'", "'a😀b'", "'a\\u0000'", "'it\\'s'", f"'{'ab' * 100}'"]  # fmt: skip
ZONED = [f"datetime('{text}')" for text in (
    "2020-01-01T00:00Z", "2020-01-01T00:00:00.000000001Z", "2020-01-01T00:00[UTC]", "2020-01-01T01:00+01:00", "2019-12-31T23:00-01:00",
    "2020-01-01T01:00[Europe/Paris]", "2020-01-01T01:00[Europe/Berlin]", "2020-10-25T02:30+01:00[Europe/Paris]",
    "1969-12-31T23:59:59.5Z", "1500-01-01T00:00[Europe/Rome]", "9999-01-01T00:00Z", "+999999999-12-30T00:00:01Z", "+999999999-12-30T00:00:00.9Z", "-999999999-01-02T00:00Z",
)]  # fmt: skip
REPEATED_HOUR = [f"datetime('2020-10-25T02:30+0{hours}:00[Europe/Paris]')" for hours in (1, 2)]
OTHER_TIMES = [
    "date('2020-01-01')", "date('1969-12-31')", "date('+999999999-12-31')", "date('-999999999-01-01')", "localdatetime('2020-01-01T00:00')",
    "localdatetime('2020-01-01T00:00:00.000000001')", "localdatetime('0001-01-01T00:00')", "localdatetime('+999999999-12-31T23:59:59.999999999')",
    "localtime('00:00')", "localtime('23:59:59.999999999')", "time('00:00Z')", "time('01:00+01:00')", "time('00:30+01:00')", "time('23:30-01:00')",
]  # fmt: skip
OPAQUE = ["[1]", "[]", "['a']", "duration('P1D')", "point({x: 1, y: 2})"]
SCALARS = NUMBERS + LARGE_INTEGERS + TEXTS + ZONED + OTHER_TIMES + ["true", "false", "null"]
STORED = {
    "mixed": SCALARS + OPAQUE,
    "other": SCALARS[::-1],
    "whole": ["0", "1", "-1", "2", "3", *LARGE_INTEGERS],
    "real": ["0.0", "1.0", "1.5", "-1.5", "0.1", "1.0/0", "0.0/0.0", "null"],
    "small": ["0", "1", "-3", "2", "1.5", "9007199254740992", "null"],
    "signed": ["-0.0", "1e300", "-1.0/0", "5e-324", "1152921504606846976.0", "2.0", "-3.0"],
    "odd": NUMBERS + TROUBLESOME,
    "at": ZONED + ZONED[:1] * 4,
    "autumn": REPEATED_HOUR,
    "text": [*TEXTS, "null"],
    "flag": ["true", "false", "null"],
}
PARAMS = {
    "none": None, "nan": math.nan, "half": 1.5, "one": 1, "word": "a", "empty": [], "some": [1.0, "b", None], "many": list(range(-500, 500, 2)),
    "day": dt.date(2020, 1, 1), "local": dt.datetime(2020, 1, 1), "offset": dt.datetime(2020, 1, 1, tzinfo=dt.UTC), "utc": dt.datetime(2020, 1, 1, tzinfo=pytz.UTC),
    "paris": pytz.timezone("Europe/Paris").localize(dt.datetime(2020, 1, 1, 1)), "nano": driver_time.DateTime(2020, 1, 1, 0, 0, 0, 1),
    "zoned": driver_time.Time(1, tzinfo=pytz.FixedOffset(60)), "midnight": dt.time(0),
}  # fmt: skip
SCALAR_PARAMS = [f"${name}" for name, value in PARAMS.items() if not isinstance(value, list)]
OPERATORS = ["=", "<>", "<", "<=", ">", ">="]
ROWS = 2 * len(STORED["mixed"])


class Graph:
    """Nodes with awkward values, each with a loop that has the same, and their columns as read in both ways."""

    def __init__(self, db, database):
        self.db, self.database = db, database
        for name, values in STORED.items():
            db(
                f"WITH [0, '', {', '.join(values)}][2..] AS values UNWIND range(0, {ROWS - 1}) AS n MERGE (x:Row {{n: n}}) "
                f"MERGE (x)-[r:LOOP]->(x) WITH x, r, values[n % size(values)] AS value SET x.{name} = value, r.{name} = value"
            )
        db("MATCH (x:Row) WHERE x.n % 2 = 0 SET x:A")
        db("MATCH (x:Row) WHERE x.n % 3 = 0 SET x:B")
        self.read = {}

    def column(self, key, has_plugin):
        if (key, has_plugin) not in self.read:
            self.database.has_plugin = has_plugin
            self.read[key, has_plugin] = read_column(self.database, self.database.row, key)
        return self.read[key, has_plugin]

    def check(self, variable, conditions):
        """Hold each to Neo4j, as true, false or null. Return those that the kernel declines."""
        declined = []
        match = "MATCH (x:Row)" if variable == "x" else "MATCH ()-[r:LOOP]->()"
        for first in range(0, len(conditions), 40):
            batch = conditions[first : first + 40]
            splits = [
                split_pattern(f"(x) WHERE {text}") if variable == "x" else split_condition(text) for text in batch
            ]
            assert [split.rest for split in splits] == [None] * len(batch)
            texts = {text for split in splits for text in constants_of(split.predicate)}
            constants = read_constants(self.database.row, texts, PARAMS)
            assert all(local_constant(text, PARAMS) in (None, constants[text]) for text in texts)
            rows = self.db(f"{match} RETURN id({variable}), {', '.join(f'{text} AS c{n}' for n, text in enumerate(batch))}", **PARAMS)  # fmt: skip
            ids = [row[0] for row in rows]
            for position, (text, (predicate, _)) in enumerate(zip(batch, splits, strict=True), 1):
                for has_plugin in (True, False):
                    columns = {key: self.column(key, has_plugin) for key in columns_of(predicate)}
                    if not is_supported(predicate, constants, columns):
                        declined.append(text)
                        break
                    tests = CompiledPredicates((predicate, Not(predicate)), columns, constants, {})
                    ours = [True if yes else False if no else None for yes, no in zip(tests.holds(0, ids), tests.holds(1, ids), strict=True)]  # fmt: skip
                    assert ours == [row[position] for row in rows], text
                    for key, column in columns.items():
                        low, high = tests.window(0, key)
                        highs, _, present = column.moments(np.array(ids)[tests.holds(0, ids)])
                        assert (low, high) == (-math.inf, math.inf) or (present & (low <= highs) & (highs <= high)).all(), text  # fmt: skip
        return declined


@pytest.fixture(scope="module")
def graph(server):
    server.wipe()
    with server.connect() as kg:
        yield Graph(server, kg._context.database)


def generated(rng, variable, depth):
    def prop():
        return f"{variable}.{rng.choice(['mixed', 'other', 'whole', 'real', 'at', 'text'])}"

    def constant():
        return rng.choice(rng.choice([SCALARS, NUMBERS, SCALAR_PARAMS, ["$offset - duration('PT1H')", "$one + 1"]]))

    if depth and rng.random() < 0.8:
        parts = [generated(rng, variable, depth - 1) for _ in range(rng.randint(1, 3))]
        parts = [rng.choice(["{}", "({})", "NOT {}", "NOT ({})"]).format(part) for part in parts]
        return parts[0] + "".join(rng.choice([" AND ", " AND ", " OR ", " or ", " XOR "]) + part for part in parts[1:])
    listed = f"[{', '.join(constant() for _ in range(rng.randint(0, 6)))}]"
    return rng.choice(
        [
            f"{prop()} {rng.choice(OPERATORS)} {constant()}",
            f"{constant()} {rng.choice(OPERATORS)} {prop()} {rng.choice(OPERATORS)} {constant()}",
            f"{prop()} {rng.choice(OPERATORS)} {variable}.{rng.choice(['other', 'real', 'at', 'text'])}",
            f"{prop()} IN {rng.choice([listed, listed, '$none', '$empty', '$some', '$many', '[$nan]'])}",
            f"{prop()} IS {rng.choice(['', 'NOT '])}NULL",
            f"{prop()} {rng.choice(['STARTS WITH', 'ENDS WITH', 'CONTAINS'])} {rng.choice([*TEXTS, '$none', prop()])}",
            rng.choice([f"{variable}.flag", "$none IS NULL", "$one IS NULL", "true", "null", "$one < 2"]),
            rng.choice(["x:A", "x:A&B", "x:A|B", "x:!A&B|Absent", "x:!(A|B)"]) if variable == "x" else "r.absent = 1",
        ]
    )


def test_every_pair_of_values_compares_as_in_neo4j(graph):
    constants = SCALARS + SCALAR_PARAMS
    conditions = [f"r.mixed {operator} {constant}" for constant in constants for operator in ("=", "<", ">=")]
    for name, values in (("whole", NUMBERS + LARGE_INTEGERS), ("real", NUMBERS + LARGE_INTEGERS), ("at", ZONED)):
        conditions += [f"r.{name} {operator} {value}" for value in values for operator in ("<=", "<")]
    conditions += [f"r.autumn {operator} {value}" for value in REPEATED_HOUR for operator in ("<", "<=", ">", ">=")]
    high = [f"r.mixed {operator} {text}" for text in ("'\\uFFFD'", "'😀'", "'a😀b'") for operator in ("<", ">=")]
    assert graph.check("r", conditions) == high


@pytest.mark.parametrize("variable", "rx")
def test_generated_conditions_mean_what_they_do_in_neo4j(graph, variable):
    rng = random.Random(variable)
    declined = graph.check(variable, [generated(rng, variable, rng.randint(0, 2)) for _ in range(80)])
    orders_high_text = r"[<>]=? [rx]\.(other|text)|😀|FFFD"
    assert len(declined) < 10 and all(re.search(orders_high_text, text) for text in declined)


def test_what_neo4j_compares_in_more_than_one_way_is_left_to_it(graph):
    unsafe = ["r.odd < 0", "r.odd IN [0.0]", "r.real > -0.0", "r.odd <= 1152921504606846980", "r.whole < 1152921504606846976.0", "r.odd < r.whole"]  # fmt: skip
    unsafe += ["r.mixed = [1]", "r.mixed < duration('P1D')", "r.mixed IN [[1]]", "r.mixed = r.mixed", "r.real STARTS WITH $one"]  # fmt: skip
    unsafe += [f"r.autumn = {REPEATED_HOUR[0]}", "r.autumn IN [$paris]", "r.autumn <> r.at"]
    assert graph.check("r", [*unsafe, "r.odd < 1", "r.odd > 0.1", "r.real < 1152921504606846976.0"]) == unsafe
    bare = split_condition("r.mixed").predicate
    assert not is_supported(bare, {}, {key: graph.column(key, True) for key in columns_of(bare)})
    assert not is_supported(split_condition("r.a IN $one").predicate, {"$one": constant_of(1)})


def test_arithmetic_agrees_with_neo4j_or_is_left_to_it(graph):
    rng, constants = (
        random.Random(5),
        ["1", "2", "(-3)", "0.1", "1.5", "(-0.5)", "1e-320", "$one", "$half", "(2 - $half)"],
    )

    def number(depth):
        if not depth:
            return f"r.{rng.choice(['real', 'real', 'small', 'signed'])}"
        inner, one, other = number(depth - 1), *rng.sample(constants, 2)
        sign, same_rank = rng.choice(["+-", "-+", "--", "*/", "**", "/*"])
        forms = [f"abs({inner})", f"-({inner})", f"({inner}) {sign} {one} {same_rank} {other}"]
        return rng.choice(forms + [f"{one} {same_rank} {other} {sign} ({inner})"] * (sign != "/"))

    pairs = ([number(rng.randint(1, 3)), rng.choice(constants)] for _ in range(240))
    conditions = [f" {rng.choice(COMPARISONS)} ".join(rng.sample(pair, 2)) for pair in pairs]
    declined = graph.check("r", conditions)
    assert sum("small" not in text for text in declined) < 10  # their constants overflow, or come to -0.0
    assert 0 < len(declined) < sum("small" in each for each in conditions)
    unsafe = ["r.small / 2 = 1", "r.small * 2 * 0.5 = 1", "-r.real < 0", "r.whole * 1.0 > 1", "r.real + $nan > 1"]  # fmt: skip
    assert graph.check("r", unsafe) == unsafe
    assert not is_supported(split_condition("r.real / 0 > 1").predicate, {"0": constant_of(0), "1": constant_of(1)})


def test_a_split_pattern_keeps_its_meaning(graph):
    adjacency = Snapshot.of(pull(graph.database, graph.database.row, 2**30))
    for text in (
        "(x:A|B {whole: 1}) WHERE x.real >= $one",
        "(x:A WHERE x.flag) WHERE x.n % 4 = 0 AND (x.whole > 0 AND size(x.text) < 2)",
        "(x:A)-[l]->(y) WHERE NOT x.real < 1 AND y.flag AND x.text STARTS WITH 'a' // a comment",
        "(x:A:B {})",
        "(y:B)-->(x) WHERE x.whole IN [1, 2]",
        "(x:B) WHERE (CASE WHEN x.flag AND x.n > 3 THEN true ELSE x.n < 50 END) AND x.n > 9",
    ):
        predicate, rest = split_pattern(text)
        constants = read_constants(graph.database.row, constants_of(predicate), PARAMS)
        columns = {key: graph.column(key, True) for key in columns_of(predicate)}
        tests = CompiledPredicates((predicate,), columns, constants, {}, graph=adjacency)
        tests = pickle.loads(pickle.dumps(tests))
        whole, others = (np.array(graph.db(f"MATCH {each}\nWITH id(x) AS n ORDER BY n RETURN collect(n)", **PARAMS)[0][0]) for each in (text, rest or "(x)"))  # fmt: skip
        assert 0 < len(whole) < len(others), text
        assert others[tests.holds(0, others)].tolist() == whole.tolist(), text


def test_a_key_is_found_wherever_neo4j_calls_it_equal(graph):
    column = graph.column(ColumnKey("node", "property", "mixed"), True)
    constants = read_constants(graph.database.row, SCALARS, {})
    found = graph.db(f"UNWIND [{', '.join(SCALARS)}] AS v RETURN COLLECT {{ MATCH (x:Row) WHERE x.mixed = v RETURN id(x) AS n ORDER BY n }}")  # fmt: skip
    assert [column.find(constants[text]).tolist() for text in SCALARS] == [row[0] for row in found]


def test_a_fragment_has_the_values_that_the_whole_column_has(graph):
    for name in STORED:
        ids, values = graph.db(f"MATCH ()-[r]->() WITH id(r) AS n, [{value_expression(f'r.{name}')}] AS v RETURN collect(n), collect(v)")[0]  # fmt: skip
        fragment = Column.of([cells_of(ids, [value for (value,) in values])])
        whole = graph.column(ColumnKey("relationship", "property", name), True)
        assert fragment.kinds().keys() == whole.kinds().keys()
        assert all(map(np.array_equal, fragment.moments(ids), whole.moments(ids)))


@pytest.mark.parametrize("has_plugin", [True, False])
def test_any_name_is_read_page_by_page_without_our_own_nodes(graph, monkeypatch, has_plugin):
    monkeypatch.setattr(store, "PAGE", 1000)
    name = "it's `@` \\u0060 {0}"
    ids = graph.db.value(
        f"UNWIND range(1, 1500) AS n CREATE (x:{quote(name)} {{{quote(name)}: n}}) RETURN collect(id(x))"
    )
    ours = graph.db.value(f"CREATE (x:Lscr:{quote(name)} {{{quote(name)}: 1}}) RETURN id(x)")
    try:
        values, label = (graph.column(ColumnKey("node", kind, name), has_plugin) for kind in ("property", "label"))
        assert values.numbers(ids).tolist() == list(range(1, 1501))
        assert values.find(Constant.of(1)).tolist() == ids[:1]
        assert label.ids().tolist() == sorted(ids)
        assert not values.holds([ours])[0]
    finally:
        graph.db(f"MATCH (x:{quote(name)}) DELETE x")
