"""A value reaches the question unchanged from Python, the command line and Cypher, or is refused."""

import json

import numpy as np
import pandas as pd
import pytest
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr
from tests.questions.chain import ENDS, MIDDLE

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


def test_a_node_is_refused_as_a_parameter(chain, kg):
    with pytest.raises(lscr.QueryError, match="element id"):
        kg.reach(*ENDS, via="(x)<--(o) WHERE o = $n", params={"n": chain.value("MATCH (n {id: 1}) RETURN n")})
    with pytest.raises(ClientError, match="element id"):
        chain(
            "MATCH (n {id: 1}) CALL lscr.reach(n, n, {via: '(x) WHERE x = $n', params: {n: n}}) YIELD reachable RETURN 1"
        )


def test_nanoseconds_and_durations_of_pandas_and_numpy_are_kept(chain, connect):
    chain(MIDDLE + "SET m.at = localdatetime('2020-01-01T00:00:00.000000001'), m.span = duration('PT0.000000001S')")
    kg = connect()
    for nanos in (1, 0):
        times = pd.Series([pd.Timestamp("2020-01-01") + pd.Timedelta(nanos, "ns")])
        assert bool(kg.reach(*ENDS, via="(x:N) WHERE x.at IN $t", params={"t": times})) == nanos
        assert bool(kg.reach(*ENDS, via="(x:N {span: $s})", params={"s": np.timedelta64(nanos, "ns")})) == nanos


@pytest.mark.parametrize(
    "value",
    [
        "date('+12345-01-02')",
        "datetime('9999-12-31T23:59:59-05:00')",
        "datetime('1880-01-01T00:00[Europe/Berlin]')",
        "datetime('2100-07-01T00:00:00.000000001[Europe/Berlin]')",
        "datetime('2020-01-01T00:00Z')",
        "localdatetime('-0044-03-15T12:00')",
        "time('10:00:00.5-00:30')",
        "duration('P1M-2DT0.5S')",
    ],
)
def test_a_temporal_value_passes_through_a_procedure_unchanged(chain, value):
    chain(MIDDLE + f"SET m.v = {value}")
    call = f"CALL lscr.reach('N:id=1', 'N:id=3', {{via: '(x:N {{v: $v}})', params: {{v: {value}}}}}) YIELD reachable RETURN *"
    assert chain.value(call) is True


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--types", "T WHERE r.w > $m", "--param", "m=.5"], True),
        (["--types", "T WHERE r.w > $m", "--param", "m=1e-05"], True),
        (["--exclude-types", "T WHERE r.w < 5"], True),
        (["--exclude-types", "T:in", "--direction", "both"], True),
        (["--avoid", "N:blocked=True"], False),
        (["--avoid", "(:N {blocked: true})"], False),
        (["--via", "N:name=' Amy '"], True),
        (["--via", "N:name= Amy "], False),
    ],
)
def test_the_command_line_drops_and_changes_nothing(chain, run, flags, expected):
    chain(MIDDLE + "SET m.blocked = true, m.name = ' Amy '")
    assert json.loads(run("reach", *ENDS, *flags, "--json").stdout)["reachable"] == expected
