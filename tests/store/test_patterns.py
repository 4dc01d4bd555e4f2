"""Users' patterns may only read, and their faults are located."""

import pytest

import lscr_neo4j as lscr
from lscr_neo4j.cypher.names import quote

ODD_NAMES = [
    "two words",
    "back`tick",
    "http://example.org/a#b",
    "人物",
    "a\\u0060) DELETE x //",
    "ends\\",
    "new\nline",
    "$x{}",
]


def names(frame):
    return sorted(each["name"] for each in frame["properties"])


def test_each_form_of_node_set(demo, kg):
    ben = demo.value("MATCH (x {name: 'Ben'}) RETURN x")
    assert list(kg.match(ben).columns) == ["element_id", "labels", "properties"]
    assert kg.match(ben)["element_id"].tolist() == [ben.element_id]
    assert names(kg.match([ben, lscr.node(name="Amy"), "Person:name=Ben", [":name=C"]])) == ["Amy", "Ben", "C"]
    assert names(kg.match([lscr.node(name="Amy", demo_id="amy"), lscr.node(name="Ben", demo_id="amy")])) == ["Amy"]
    assert names(kg.match("MATCH (x)-[:MARRIED_TO]-({name: $who}) // a comment", {"who": "Amy"})) == ["Ben"]
    assert names(kg.match("(x)-[r:TRANSFER]->() WITH x, count(r) AS n WHERE n > 2")) == ["C"]
    assert len(kg.match(lscr.node("Person"))) == 10 and kg.match([]).empty


def test_a_pattern_with_a_limit_means_the_same_when_only_the_nodes_met_are_tested(demo, any_kg):
    first = "(x:Person) WITH x ORDER BY x.name LIMIT 2"  # Amy and Ben
    assert [each["name"] for each in any_kg.reach("Person:name=C", "Person:name=P", via=first).waypoints] == ["Ben"]
    assert not any_kg.reach("Person:name=Finn", "Person:name=P", via=first)


@pytest.mark.parametrize("name", ODD_NAMES)
def test_any_name_that_neo4j_allows_works(db, any_kg, name):
    odd = quote(name)
    db(f"CREATE (:{odd} {{{odd}: 1}})-[:{odd} {{{odd}: 5}}]->(:{odd} {{{odd}: 2}})")
    ends = lscr.node(name, **{name: 1}), lscr.node(name, **{name: 2})
    answer = any_kg.reach(*ends, types=[lscr.rel(name, where="r IS NOT NULL")], via=lscr.node(name), ordered_by=name)
    assert (answer.relationships[0].type, set(answer.nodes[0].labels), answer.warnings) == (name, {name}, [])
    assert not any_kg.reach(*ends, exclude_types=[name])


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("(x) SET x.name = 'gone'", "a write"),
        ("(x) DETACH DELETE x", "a write"),
        ("(x) CALL { WITH x CREATE (x)-[:NEW]->() }", "a write"),
        ("(x) LOAD CSV FROM 'file:///a.csv' AS line", "LOAD CSV"),
        ("(x) WHERE CASE WHEN x.a THEN EXISTS { LOAD /* */ CSV FROM 'file:///a.csv' AS l RETURN l } END", "LOAD CSV"),
        ("(x) CALL db.labels() YIELD label", "procedure"),
        ("(x) WHERE any(i IN [1] WHERE EXISTS { \\u0043ALL `db`.labels() YIELD label RETURN label })", "procedure"),
        ("(x) RETURN x UNION MATCH (x)", "no RETURN"),
        ("(x) RETURN 1 } AS a, COLLECT { MATCH (x)", "no RETURN|never opened"),
        ("(y:Person)", "name the node"),
        ("()-[x]->()", "name the node"),
        ("(x {name: $nobody})", r"\$nobody has no value"),
        ("  ", "empty"),
    ],
)
def test_a_pattern_that_does_more_than_match_x_is_refused(demo, kg, pattern, cause):
    before = demo.dump()
    with pytest.raises(lscr.PatternError, match=cause):
        kg.reach("Person:name=C", "Person:name=P", via=pattern)
    assert demo.dump() == before


@pytest.mark.parametrize(
    "where", ["true) DELETE r //", "true) OR (true", "EXISTS { CALL db.ping() }", "r.a >", "q.a = 1"]
)
def test_a_condition_is_held_to_the_same_rules(demo, kg, where):
    with pytest.raises(lscr.PatternError):
        kg.reach("Person:name=C", "Person:name=P", types=[lscr.rel("TRANSFER", where=where)])


def test_a_syntax_error_points_into_the_users_own_text(db, kg):
    with pytest.raises(lscr.PatternError) as raised:
        kg.match("(x:Person)\nWHERE x.age >> 3")
    assert str(raised.value).endswith("(line 2, column 14):\n  WHERE x.age >> 3\n               ^")
    with pytest.raises(lscr.PatternError) as raised:
        kg.match("(x:Person")
    assert "(x:Person" in str(raised.value) and "RETURN" not in str(raised.value)
