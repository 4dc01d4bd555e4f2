"""The translation of SPARQL, held to Oxigraph and to the W3C tests."""

import re
from contextlib import suppress
from random import Random

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import lscr_neo4j as lscr
from lscr_neo4j import limits
from lscr_neo4j.cypher.dependencies import reads
from lscr_neo4j.query.translation import translate
from lscr_neo4j.rdf.layout import RdfLayout
from tests.support.rdf import EFFORT, EX, PREFIXES, Neosemantics, oracle, uris, write_like_rdflib_neo4j
from tests.support.ways import by_candidates, by_whole_sets

LAYOUT = RdfLayout((("ex", EX),), labels=frozenset(["Resource"]), types=frozenset(["ex__p"]), keys=frozenset(["ex__v"]))
pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


def translated(query):
    return translate(lscr.sparql(PREFIXES + query), "via", {}, LAYOUT)


RESOURCES = [f":r{number}" for number in range(6)]
LITERALS = ["1", "2", "2.5", '"a"', '"b"', '"a"@en', "true", '"2020-01-02"^^xsd:date', '"z"^^:odd']


def random_triples(random):
    yield from (f"{resource} a :C{random.randrange(2)} ." for resource in RESOURCES)
    yield ":p :q :r0 . :C0 :q :r1 . :C1 :q :r1 ."
    for _ in range(36):
        predicate = random.choice([":p", ":q", ":v", ":n", ":both"])
        objects = {":v": LITERALS, ":n": ["1", "2", "3"], ":both": RESOURCES + LITERALS[:4]}.get(predicate, RESOURCES)
        yield f"{random.choice(RESOURCES)} {predicate} {random.choice(objects)} ."


def random_group(random, depth=0):
    def triple(subject):
        if random.random() < 0.15:
            return f"{subject} a {random.choice([':C0', ':C1', '?c', '?y'])} ."
        predicate = random.choice(
            [":p", ":q", ":v", ":n", ":both", ":p", "?p", ":absent"][: 8 - (random.random() < 0.7)]
        )
        other = random.choice(["?x", "?y", "?y", "?z", "?z", "[]", random.choice(RESOURCES), random.choice(LITERALS)])
        return f"{subject} {predicate} {other} ."

    def comparison():
        operator = random.choice(["=", "!=", "<", ">="])
        others = (
            ["?z", "?x", ":r1", ":p", *LITERALS] if "=" in operator[-1] and operator != ">=" else ["1", "2.5", '"a"']
        )
        return f"{random.choice(['?y', '?y', '?z', '?p'])} {operator} {random.choice(others)}"

    parts = [triple(random.choice(["?x", "?x", "?y"]) if depth else "?x")]
    for kind in random.choices(
        ["triple", "filter", "exists", "union"], [4, 3, depth < 1, depth < 1], k=random.randrange(3)
    ):
        if kind == "triple":
            parts.append(triple(random.choice(["?x", "?y", "?z", "?p", ":r2"])))
        elif kind == "filter":
            form = random.choice(["{}", "{}", "!({})", "{} || {}", "!({} && {})"])
            parts.append(f"FILTER ({form.format(comparison(), comparison())})")
        elif kind == "exists":
            parts.append(f"FILTER {random.choice(['', 'NOT '])}EXISTS {{ {triple('?x')} {triple('?y')} }}")
        else:
            parts.append(f"{{ {random_group(random, 1)} }} UNION {{ {random_group(random, 1)} }}")
    return " ".join(parts)


@pytest.mark.parametrize("seed", range(2))
def test_random_patterns_agree_with_oxigraph(db, kg, tmp_path, seed):
    random = Random(seed)
    file = tmp_path / "graph.ttl"
    file.write_text(PREFIXES + "\n".join(random_triples(random)))
    db.load(file)
    store = ox.Store()
    store.load(path=str(file))
    matching = 0
    for _ in range(110):
        query = f"{PREFIXES} SELECT ?x WHERE {{ {random_group(random)} }}"
        expected = {solution["x"].value for solution in store.query(query) if isinstance(solution["x"], ox.NamedNode)}
        assert uris(kg, query) == expected, query
        matching += bool(expected)
    assert matching > 30


KEEPING = {"handleMultival": "ARRAY", "keepLangTag": True, "keepCustomDataTypes": True}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"handleVocabUris": "SHORTEN_STRICT", "handleRDFTypes": "NODES"},
        {"handleVocabUris": "KEEP", "handleRDFTypes": "LABELS_AND_NODES"},
        {"handleVocabUris": "IGNORE", "applyNeo4jNaming": True, "handleRDFTypes": "LABELS_AND_NODES"},
        {"handleVocabUris": "MAP"},
        "SHORTEN",
        "KEEP",
    ],
    ids=str,
)
def test_random_patterns_agree_with_oxigraph_on_graphs_of_other_tools(db, kg, settings):
    random = Random(str(settings))
    turtle, options = PREFIXES + "\n".join(random_triples(random)), {}

    def kept(text):
        """Less what the tool cannot keep: custom datatypes with bare names; tags and mixed lists in rdflib-neo4j."""
        if isinstance(settings, str):
            return re.sub(r'"a"@en|"z"\^\^:odd|"[ab]"|true|2\.5|"2020-01-02"\^\^xsd:date', "4", text)
        return text.replace("^^:odd", "") if settings.get("handleVocabUris") in ("IGNORE", "MAP") else text

    if isinstance(settings, str):
        write_like_rdflib_neo4j(db, kept(turtle), settings, lists=True)
        options = {"prefixes": {"mine": EX}}
    else:
        Neosemantics(**KEEPING | settings).write(db, kept(turtle))
    expected, matching = oracle(kept(turtle)), 0
    for _ in range(12 * EFFORT):
        query = kept(f"{PREFIXES} SELECT ?x WHERE {{ {random_group(random)} }}")
        try:
            assert uris(kg, query, **options) == expected(query), query
        except lscr.PatternError as error:
            assert "lost their namespaces" in str(error) and settings["handleVocabUris"] in ("IGNORE", "MAP")
        matching += bool(expected(query))
    assert matching


def test_the_w3c_tests_that_select_a_resource_pass(db, kg, data):
    manifest_terms, query_terms = (
        rdflib.Namespace(f"http://www.w3.org/2001/sw/DataAccess/tests/{n}#") for n in ("test-manifest", "test-query")
    )
    result_terms = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/result-set#")
    checked, refused = 0, []
    for folder in ("basic", "triple-match", "exists"):
        base = data("w3c-sparql") / folder
        manifest = rdflib.Graph().parse(base / "manifest.ttl")
        for test, action in manifest.subject_objects(manifest_terms.action):
            places = (action, query_terms.query), (action, query_terms.data), (test, manifest_terms.result)
            query, graph, result = (base / manifest.value(*place).rpartition("/")[2] for place in places)
            if result.suffix == ".srx":
                with result.open("rb") as file:
                    table = rdflib.query.Result.parse(file, format="xml")
                expected = {str(name): {row[name] for row in table.bindings if name in row} for name in table.vars}
            else:
                table, expected = rdflib.Graph().parse(result), {}
                for binding, name in table.subject_objects(result_terms.variable):
                    expected.setdefault(str(name), set()).add(table.value(binding, result_terms.value))
            db.wipe()
            db.load(graph)
            nodes = set(db.value("MATCH (n:Resource) RETURN collect(n.uri)"))
            for name, terms in expected.items():
                text = query.read_text()
                start, end = text.lower().index("select") + 6, text.index("{")
                try:
                    found = uris(kg, f"{text[:start]} ?{name} {text[end:]}")
                except lscr.PatternError as error:
                    assert "GRAPH" in str(error)
                    refused.append(query.stem)
                    continue
                named = {uri for uri in found if not uri.startswith("bnode://")}
                assert named == {str(term) for term in terms if isinstance(term, rdflib.URIRef)} & nodes, query
                assert len(found - named) == sum(isinstance(term, rdflib.BNode) for term in terms), query
                checked += bool(found)
    assert checked == 14 and set(refused) <= {"exists03", "exists-graph-variable"}


def test_the_papers_constraints_as_it_prints_them(db, kg, data):
    from benchmarks.lubm import CONSTRAINTS

    db.load(*data("lubm1").glob("University*"))
    assert db.value("MATCH ()-[r]->() WHERE type(r) STARTS WITH 'ub__' RETURN count(r)") == 49_336
    for (pattern, by_hand), count in zip(CONSTRAINTS.values(), [16, 7, 5916, 15, 1], strict=True):
        printed = " ".join(
            f"<{word.rstrip('.')}>{'.' * word.endswith('.')}" if ":" in word else word for word in pattern.split()
        )
        assert len(uris(kg, f"SELECT ?x WHERE {{ {printed} }}")) == len(kg.match(f"(x) WHERE {by_hand}")) == count


def test_two_triples_may_match_one_relationship_and_matches_are_not_enumerated(db, any_kg):
    db(
        "CREATE (hub:Resource {uri: 'hub'}) WITH hub UNWIND range(1, 300) AS i CREATE (hub)-[:ex__p]->(:Resource {uri: 'n' + i})"
    )
    star = " ".join(f"?x ex:p ?y{at} . ?z{at} ex:p ?y{at} ." for at in range(8))  # 300^8 matches
    via = lscr.sparql(f"SELECT ?x {{ {star} }}", prefixes={"ex": EX})
    assert [node["uri"] for node in any_kg.reach(":uri=hub", ":uri=n7", via=via, timeout=120).waypoints] == ["hub"]


@pytest.mark.parametrize(
    ("setup", "options", "label", "link", "key"),
    [
        ("(:_GraphConfig {_handleVocabUris: 0}), (:_NsPrefDef {ns0: $ex})", {}, ":ns0__Cat", "ns0__knows", "ns0__name"),
        ("(:_GraphConfig {_handleVocabUris: 4})", {}, f":`{EX}Cat`", f"`{EX}knows`", f"`{EX}name`"),
        ("(:_GraphConfig {_handleVocabUris: 2, _applyNeo4jNaming: true})", {}, ":Cat", "KNOWS", "name"),
        (
            "(:_GraphConfig {_handleVocabUris: 3}), (:_MapDef {_key: 'FRIEND', _local: 'knows'})-[:_IN]->(:_MapNs {_ns: $ex})",
            {}, ":Cat", "FRIEND", "name",
        ),
        ("()", {"prefixes": {"mine": EX}}, ":mine__Cat", "mine__knows", "mine__name"),
        ("()", {}, f":`{EX}Cat`", f"`{EX}knows`", f"`{EX}name`"),
        ("()", {"naming": "ignore"}, ":Cat", "knows", "name"),
        ("(:_NsPrefDef {e: $ex, rdf: 'http://www.w3.org/1999/02/22-rdf-syntax-ns#'})", {}, "", "e__knows", "e__name"),
    ],
)  # fmt: skip
def test_graphs_that_other_tools_laid_out(db, kg, setup, options, label, link, key):
    typed = "" if label else ", (a)-[:rdf__type]->(:Resource {uri: $ex + 'Cat'})"
    db(
        f"CREATE {setup}, (a:Resource{label} {{uri: 'a', {key}: 'Tom'}})-[:{link}]->"
        f"(b:Resource {{uri: 'b', {key}: ['Jerry', 'Jer']}}){typed}",
        ex=EX,
    )
    assert uris(kg, PREFIXES + "SELECT ?x { ?x a :Cat ; :name 'Tom' ; :knows [ :name 'Jer' ] }", **options) == {"a"}


def test_the_cypher_can_be_seen_and_run(db, run, tmp_path):
    (tmp_path / "a.ttl").write_text(PREFIXES + ':a :name "Tom"@en .')
    db.load(tmp_path / "a.ttl")
    query = PREFIXES + 'SELECT ?x { ?x :name "Tom"@EN }'
    with db.connect() as kg:
        text, params = kg.to_cypher(lscr.sparql(query))
    assert [row["x"]["uri"] for row in db(text, **params)] == [EX + "a"] and "Tom" not in text
    assert text in run("match", query, "--cypher").stdout


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("SELECT ?x { ?x :p ?y OPTIONAL { ?y :p ?z } }", "OPTIONAL"),
        ("SELECT ?x { ?x :p ?y MINUS { ?y :p ?z } }", "MINUS"),
        ("SELECT ?x { ?x :p ?y BIND (1 AS ?z) }", "BIND"),
        ("SELECT ?x { ?x :p ?y VALUES ?y { :a } }", "VALUES"),
        ("SELECT ?x { ?x :p ?y } VALUES ?y { :a }", "VALUES"),
        ("SELECT ?x { GRAPH :g { ?x :p ?y } }", "GRAPH"),
        ("SELECT ?x { SERVICE :g { ?x :p ?y } }", "SERVICE"),
        ("SELECT ?x FROM :g { ?x :p ?y }", "FROM"),
        ("SELECT ?x { { SELECT ?x { ?x :p ?y } } }", "subquery"),
        ("SELECT ?x { ?x :p+ ?y }", "property path"),
        ("SELECT ?x { ?x :p/:p ?y }", "property path"),
        ("SELECT ?x { ?x ^:p ?y }", "property path"),
        ("SELECT ?x { ?x !:p ?y }", "property path"),
        ("SELECT ?x { ?x :p ?y } LIMIT 1", "LIMIT"),
        ("SELECT ?x { ?x :p ?y } ORDER BY ?y", "ORDER BY"),
        ("SELECT ?x { ?x :p ?y } GROUP BY ?x", "GROUP BY"),
        ("SELECT (count(?y) AS ?x) { ?z :p ?y }", "aggregate"),
        ("SELECT ?x { ?x :v ?y FILTER regex(?y, 'a') }", "REGEX"),
        ("SELECT ?x { ?x :v ?y FILTER (?y + 1 > 2) }", "arithmetic"),
        ("SELECT ?x { ?x :v ?y FILTER (?y NOT IN (1)) }", "NOT IN"),
        ("SELECT ?x { ?x :v ?y FILTER (?y IN ()) }", "IN"),
        ("ASK { ?x :p ?y }", "ASK"),
        ("SELECT ?a ?b { ?a :p ?b }", "one variable"),
        ("SELECT ?x { ?x nope:p ?y }", "nope: is not declared"),
        ("SELECT ?x { ?x :p }", "syntax error"),
    ],
)
def test_anything_else_is_refused_by_name(query, named):
    with pytest.raises(lscr.PatternError, match=named):
        translated(query)


def test_queries_up_to_the_limits_are_read_and_larger_ones_refused():
    def query(triples=1, depth=1, unions=0):
        return f"SELECT ?x {'{' * depth} {'?x :p ?y . ' * triples} {'{ ?x :p 1 } UNION { ?x :p 2 } ' * unions} {'}' * depth}"

    assert (
        translated(query(triples=limits.SPARQL_TRIPLES)).selectors
        and translated(query(depth=limits.SPARQL_NESTING)).selectors
    )
    for too_much in (
        query(triples=limits.SPARQL_TRIPLES + 1),
        query(triples=5000),
        query(depth=5000),
        query(unions=20),
        f"SELECT ?x {{ ?x :v ?a, ?b {'FILTER (?a < ?b) ' * 200} }}",
    ):
        with pytest.raises(lscr.LimitError):
            translated(too_much)


@pytest.mark.parametrize(
    "pattern",
    [
        "?x :v ?a, ?b FILTER (?a <= ?b && ?a != ?b)",
        "?x :v ?a ; :p [ :v ?a, 'a'@en, 1, true ]",
        "?x :v ?a FILTER (?a > '2020-01-01Z'^^xsd:date || ?a = 'P1D'^^xsd:duration)",
        "?x :p <ex:a> ; ?p ?y . ?p :p ?z",
    ],
)
def test_the_cypher_is_understood_well_enough_to_be_cached(pattern):
    (selector,) = translated(f"SELECT ?x {{ {pattern} }}").selectors
    assert "Resource" in reads(selector.clauses, "x", True).names


WORDS = [
    *"{}().;,[]!-*<>=",
    "?x",
    "?y",
    ":p",
    ":v",
    "a",
    "1",
    "'s'",
    "@en",
    "^^",
    "FILTER",
    "EXISTS",
    "NOT",
    "UNION",
    "||",
    "<a>",
    "_:b",
    "\\u00",
    "true",
]


@settings(max_examples=400)
@given(st.integers(0, 10**6), st.lists(st.tuples(st.integers(0, 40), st.sampled_from([*WORDS, ""])), max_size=2))
def test_any_text_is_translated_or_refused_with_our_error(seed, edits):
    words = f"SELECT ?x {{ {random_group(Random(seed))} }}".split()
    for at, word in edits:
        words[at % len(words)] = word
    with suppress(lscr.LscrError):
        assert all(each.clauses.startswith("MATCH (x:Resource)") for each in translated(" ".join(words)).selectors)


@pytest.mark.parametrize("values", ['"a"', '"a", "b"'])
def test_a_query_as_a_waypoint_means_what_it_does_alone(db, kg, monkeypatch, tmp_path, values):
    """The search reads a property itself only while that holds no lists."""
    turtle = f'@prefix : <{EX}> . :s :go :p, :q, :r . :p :v {values}; :go :t . :q :v "b"; :k :p; :go :t . :r a :C; :v "\\t1"; :k :r; :go :t .'
    (tmp_path / "graph.ttl").write_text(turtle)
    db.load(tmp_path / "graph.ttl")
    ends, truth = [lscr.node("Resource", uri=EX + name) for name in "st"], oracle(turtle)
    bodies = [
        '?x :v "b"',
        '?x :v "a"',
        '?x :v "\\t1"',
        '?x :k ?y . ?y :v "a"',
        "?x :k ?y . ?y :k ?z . ?z a :C",
        "?x :k :p",
    ]
    for way in (by_whole_sets, by_candidates):
        way(monkeypatch)
        for query in (f"{PREFIXES} SELECT ?x {{ {body} }}" for body in bodies):
            found = kg.waypoints(*ends, via=lscr.sparql(query), max_hops=2)
            assert {each["uri"] for each in found["properties"]} == truth(query) != set(), query
