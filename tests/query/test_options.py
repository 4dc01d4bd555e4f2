"""Options and node sets are checked, and a bad one is named."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lscr_neo4j as lscr
from lscr_neo4j import limits
from lscr_neo4j.cli.option_flags import read_flags
from lscr_neo4j.query.node_sets import as_node_set
from lscr_neo4j.query.options import COUNT, OPTIONS, Option
from lscr_neo4j.query.query import Query
from lscr_neo4j.query.translation import translate
from lscr_neo4j.values.parameters import readings


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_hop": 3}, "Did you mean 'max_hops'"),
        ({"max_hops": -1}, "whole number"),
        ({"max_hops": True}, "whole number"),
        ({"direction": "up"}, "out, in, both"),
        ({"timeout": float("nan")}, "seconds"),
        ({"via_endpoints": "no"}, "true or false"),
        ({"types": [7]}, "cannot be a name"),
        ({"types": [{"type": "A", "were": "true"}]}, "Did you mean 'where'"),
        ({"avoid": lscr.in_order("(x)")}, "whole of `via`"),
        ({"via": 7}, "names no nodes"),
        ({"params": {"lscr_source_0": 1}}, "reserved"),
        ({"algorithm": "uis", "max_hops": 0}, "cannot honour max_hops"),
        ({"algorithm": "ins", "avoid": "(x)", "ordered_by": "at"}, "cannot honour avoid, ordered_by"),
        ({"algorithm": "uis_star", "via": lscr.in_order("(x)", "(x)")}, "cannot honour in_order"),
        ({"algorithm": "uis", "types": [lscr.rel("A", where="true")]}, "where"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, cause):
    with pytest.raises(lscr.QueryError, match=cause):
        Query.of(options)


def test_an_option_that_declares_nothing_more_is_refused_by_the_paper_warned_of_and_suspected(monkeypatch):
    bare = Option("max_staleness", None, COUNT, "")
    assert Query.of({"algorithm": "uis", "max_staleness": 1}).max_staleness == 1
    monkeypatch.setitem(OPTIONS, bare.name, bare)
    with pytest.raises(lscr.QueryError, match="cannot honour max_staleness"):
        Query.of({"algorithm": "uis", "max_staleness": 1})
    (limit,) = bare.limits
    assert bare.if_null and limit._replace(name=bare.name).lifted(Query.of({"max_staleness": 1})) == {bare.name: None}


def test_a_query_does_not_change_with_the_callers_values():
    params = {"ids": [1]}
    query = Query.of({"params": params, "types": "A"})
    params["ids"].append(2)
    assert query.params == {"ids": [1]} and query.types == (lscr.rel("A"),)


def nested(depth):
    return [nested(depth - 1)] if depth else "(x)"


@pytest.mark.parametrize(
    "too_much",
    [
        lambda: as_node_set("(x)" + " " * limits.PATTERN_CHARACTERS),
        lambda: as_node_set("(x) WHERE " + "(" * 40_000),
        lambda: as_node_set(nested(limits.NESTING + 2)),
        lambda: as_node_set(["(x)"] * (limits.LIST_ITEMS + 1)),
        lambda: lscr.in_order(*["(x)"] * (limits.WAYPOINTS_IN_ORDER + 1)),
        lambda: Query.of({"params": {"deep": nested(limits.NESTING + 2)}}),
        lambda: translate(as_node_set(["(x)"] * (limits.PATTERNS_IN_A_SET + 1)), "via", {}, None),
    ],
)
def test_each_limit_is_enforced(too_much):
    with pytest.raises(lscr.LimitError, match="the limit is"):
        too_much()


@pytest.mark.parametrize(
    ("text", "labels", "key", "values"),
    [
        ("Account:id=7", ("Account",), "id", ["7", 7]),
        ("Account:id='7'", ("Account",), "id", ["7"]),
        ("Account:id=007", ("Account",), "id", ["007"]),
        ("Account:id=1e5", ("Account",), "id", ["1e5"]),
        ("Account:id=9007199254740993", ("Account",), "id", ["9007199254740993", 2**53 + 1]),
        ("Select:ok=true", ("Select",), "ok", ["true", True]),
        (":uri=http://example.org/a?b=(c)", (), "uri", ["http://example.org/a?b=(c)"]),
        ("`a:b`:`c=d`=New York", ("a:b",), "c=d", ["New York"]),
    ],
)
def test_shorthand_names_what_was_typed(text, labels, key, values):
    (part,) = as_node_set(text).parts
    assert part.labels == labels and repr(readings(part.properties[key])) == repr(values)


PIECES = [
    *"():=`'\"[]{}$\\,.*/- \n\0x",
    "Label",
    "7",
    "\\u0060",
    "\\ud800",
    " WHERE ",
    "MATCH",
    "SELECT",
    "//",
    "٣",
    ":in",
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text()
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXTS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["type", "where", "direction", "inOrder", "sparql", "prefixes", 1]), inner)
    ),
    max_leaves=5,
)


@settings(max_examples=600)
@given(TEXTS, st.sampled_from(["types", "exclude_types", "via", "params"]))
def test_any_typed_text_is_understood_or_refused_with_our_error(text, option):
    with suppress(lscr.LscrError):
        query = Query.of(read_flags(OPTIONS.values(), {option: [text]}))
        assert set(query.describe()) <= {option}
        assert Query.of({option: getattr(query, option)}) == query, "what was understood is taken again as it is"
    with suppress(lscr.LscrError):
        nodes = as_node_set(text)
        assert "SELECT" in text.upper() or translate(nodes, "via", {}, None).ids().startswith("COLLECT")


@settings(max_examples=600)
@given(st.sampled_from(list(OPTIONS)), VALUES)
def test_any_value_of_any_option_is_understood_or_refused_with_our_error(name, value):
    with suppress(lscr.LscrError):
        assert set(Query.of({name: value}).describe()) <= {name}
