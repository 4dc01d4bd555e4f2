"""Loading RDF, into an empty graph and into those that other tools wrote."""

import pytest

import lscr_neo4j as lscr
from lscr_neo4j import limits
from tests.support import rdf
from tests.support.rdf import COMMON, CUSTOM, EX, PREFIXES, TAGGED, Neosemantics, dump, uris

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")


@pytest.fixture
def load(kg, write):
    """Load Turtle or RDF/XML, and return the warnings and the counts."""

    def load(content, name="graph.ttl", **flags):
        report = kg.load(write(name, content), **flags)
        return report.warnings, {what: count for what, count in report.created.items() if count}

    return load


def resource(db, name):
    return db.value("MATCH (n:Resource {uri: $uri}) RETURN properties(n)", uri=EX + name)


TURTLE = """@prefix ex: <http://example.org/> .
ex:a a ex:Cat ; ex:name "Zoë"@fr, "Tom" ; ex:age 3 ; ex:odd 1, "one" ; ex:knows [ ex:age 4 ] ."""
XML = """<?xml version="1.0" encoding="{}"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:ex="http://example.org/">
<ex:Cat rdf:about="http://example.org/a"><ex:name xml:lang="fr">Zoë</ex:name></ex:Cat></rdf:RDF>"""


def test_rdf_keeps_every_value_and_loads_twice_without_doubling(db, load):
    assert load(TURTLE, dry_run=True) == ([], {"nodes": 2, "relationships": 1}) and db.dump() == {}
    assert load(TURTLE) == ([], {"nodes": 2, "relationships": 1})
    before = db.dump()
    assert load(TURTLE, dry_run=True) == load(TURTLE.replace("\n", "\r\n").encode("utf-16")) == ([], {})
    assert db.dump() == before
    load(PREFIXES + ':a :age "5"^^xsd:int, 2.5 ; :mail "bob@abc", "bob@ABC" ; :legs 4 . :b :legs 2 .')
    load(PREFIXES + ":b :legs 3 .")
    assert db.value("MATCH (a:Resource:ex__Cat)-[:ex__knows]->(:Resource {ex__age: 4}) RETURN properties(a)") == {
        "uri": EX + "a",
        "ex__name": ["Zoë@fr", "Tom"],
        "ex__age": ["3^^xsd__integer", "5^^xsd__integer", "2.5^^xsd__double"],
        "ex__odd": ["1^^xsd__integer", "one"],
        "ex__mail": ["bob@abc", "bob@ABC"],
        "ex__legs": 4,
    }
    assert resource(db, "b")["ex__legs"] == [2, 3]
    assert db.value("MATCH (n:_NsPrefDef) RETURN n.ex") == EX


def test_n_triples_add_to_the_values_that_turtle_gave(db, load):
    load(TURTLE)
    load(f'<{EX}a> <{EX}age> "5"^^<http://www.w3.org/2001/XMLSchema#int> .', "more.nt")
    assert resource(db, "a")["ex__age"] == [3, 5]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_rdf_xml_in_the_encoding_that_it_declares(db, load, encoding):
    load(XML.format(encoding).encode(encoding), "a.owl")
    assert db.value("MATCH (a:ex__Cat) RETURN a.ex__name") == "Zoë@fr"


def test_a_date_time_keeps_its_offset_and_its_nanoseconds(db, load):
    load(PREFIXES + ':a :at "2020-01-01T10:00:00.123456789+02:00"^^xsd:dateTime .')
    assert db.value("MATCH (n:Resource) RETURN n.ns0__at = datetime('2020-01-01T10:00:00.123456789+02:00')")


LONG = "L" * limits.NAME_CHARACTERS


@pytest.mark.parametrize(
    ("triple", "message"),
    [
        (f":a a :{LONG}", "the label for <http.* is longer than the limit of 1,000"),
        (f":a :{LONG} :b", "the relationship type for .* 1,000"),
        (f":a :{LONG} 1", "the property name for .* 1,000"),
        (f":a :p :{LONG * 2}", "an IRI is longer than the limit of 2,000"),
        (f':a :p "1"^^:{LONG * 2}', "an IRI is longer than the limit of 2,000"),
    ],
    ids=range(5),
)
def test_a_name_past_its_limit_is_refused_and_nothing_is_written(db, load, triple, message):
    with pytest.raises(lscr.InputError, match=f"graph.ttl: {message}"):
        load(f"{PREFIXES} :a :p :b . {triple} .")
    assert db.dump() == {}


SHAPES = ":a a :Cat ; :p :b ; :knows :b, :c ; :many 3, 1, 2 ; :Last 3, 1, 2 ; :one 5 ."
KEEPING = {"keepLangTag": True, "keepCustomDataTypes": True}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"handleMultival": "ARRAY", "handleRDFTypes": "NODES", **KEEPING},
        {"handleVocabUris": "SHORTEN_STRICT", "handleRDFTypes": "LABELS_AND_NODES", **KEEPING},
        {"handleVocabUris": "KEEP", "handleMultival": "ARRAY", "multivalPropList": [EX + "many"], **KEEPING},
        {"customDataTypePropList": [EX + "other"], **KEEPING},
        {"handleVocabUris": "IGNORE", "applyNeo4jNaming": True, **KEEPING},
        {"handleVocabUris": "MAP", "handleRDFTypes": "NODES"},
    ],
    ids=str,
)
def test_a_load_writes_what_neosemantics_would_and_leaves_what_it_wrote(db, load, settings):
    turtle = rdf.one_resource_each(COMMON + TAGGED[:3] + CUSTOM) + SHAPES
    Neosemantics(**settings).write(db, turtle)
    theirs = dump(db)
    assert load(turtle)[1] == {} and dump(db) == theirs
    db.wipe()
    Neosemantics(**settings).configure(db)
    load(turtle)
    assert dump(db) == theirs


@pytest.mark.parametrize(("naming", "lists"), [("SHORTEN", True), ("KEEP", False), ("IGNORE", False)])
def test_a_load_follows_what_rdflib_neo4j_wrote(db, load, naming, lists):
    first = f"{PREFIXES} PREFIX mine: <{EX}> :z :name 'Zed' ."
    turtle = first + rdf.one_resource_each(COMMON + TAGGED + rdf.CLOCKS[:7]) + SHAPES
    rdf.write_like_rdflib_neo4j(db, turtle, naming, lists)
    theirs = dump(db)
    assert load(turtle)[1] == {} and dump(db) == theirs
    db.wipe()
    rdf.write_like_rdflib_neo4j(db, first, naming, lists)
    assert "as rdflib-neo4j would" in load(turtle)[0][0]
    assert dump(db) == theirs


def test_what_matched_in_a_neosemantics_graph_still_does_after_a_load(db, kg, load):
    Neosemantics().write(db, PREFIXES + ':paris :name "Paris"@fr .')
    load(PREFIXES + ':lyon :name "Lyon"@fr .')
    for city in ("Paris", "Lyon"):
        assert uris(kg, f'{PREFIXES} SELECT ?x {{ ?x :name "{city}"@fr }}') == {EX + city.lower()}


def test_a_stored_value_is_never_replaced_and_what_is_left_out_is_reported(db, load):
    settings = {"handleMultival": "ARRAY", "multivalPropList": [EX + "n", EX + "at"]}
    Neosemantics(**settings).write(db, PREFIXES + ':a :n 5 ; :one 1 ; :at "2020-01-01T10:00:00+02:00"^^xsd:dateTime .')
    more = PREFIXES + ':a :n 5, 6, "six" ; :one 2, 3 ; :at "2021-01-01T00:00:00-05:00"^^xsd:dateTime .'
    assert (
        load(more, dry_run=True)[0]
        == load(more)[0]
        == [
            "This graph keeps one value for a property, so 2 of the values given were left out, under ns0__one.",
            "A list in this graph holds values of one type, so 1 of the values given was left out, under ns0__n.",
        ]
    )
    stored = resource(db, "a")
    assert (stored["ns0__n"], stored["ns0__one"]) == ([5, 6], 1)
    assert [each.iso_format()[-6:] for each in stored["ns0__at"]] == ["+02:00", "-05:00"]


@pytest.mark.parametrize(
    ("naming", "triple", "message"),
    [
        ("SHORTEN_STRICT", ":a <http://other.example/p> 1", "no prefix for <http://other.example/>"),
        ("IGNORE", ":a :uri 'x'", "'uri' in this graph"),
        ("IGNORE", ":a :lscr_region 1", "'lscr_region' in this graph"),
        ("IGNORE", ":a a :Lscr", "'Lscr' in this graph"),
        ("IGNORE", ":a : :b", "'' in this graph"),
    ],
)
def test_a_name_that_the_graph_cannot_take_is_refused(db, load, naming, triple, message):
    Neosemantics(naming).configure(db)
    before = db.dump()
    with pytest.raises(lscr.InputError, match=message):
        load(f"{PREFIXES} :a :p :b . {triple} .")
    assert db.dump() == before


def test_a_graph_that_stores_no_prefixes_needs_the_file_to_declare_them(db, load):
    rdf.write_like_rdflib_neo4j(db, PREFIXES + ":a :p :b .", "SHORTEN", lists=False)
    with pytest.raises(lscr.InputError, match="declare in the file"):
        load(f"<{EX}b> <{EX}p> <{EX}c> .")


def test_literals_still_match_once_our_own_node_is_gone(db, kg, load):
    literals = ['"a"@en', '"z"^^:odd', "1", '"2020-01-01T10:00:00+02:00"^^xsd:dateTime']
    load(f"{PREFIXES} :a :v {', '.join(literals)} .")
    db("MATCH (n:Lscr) DELETE n")
    assert uris(kg, f"{PREFIXES} SELECT ?x {{ ?x :v {', '.join(literals)} }}") == {EX + "a"}
