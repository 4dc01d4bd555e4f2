"""Literals of every kind, in graphs that each tool wrote, against Oxigraph."""

from importlib.util import find_spec
from itertools import product
from pathlib import Path
from random import Random

import pytest

from tests.support import rdf
from tests.support.rdf import CLOCKS, COMMON, CUSTOM, EFFORT, EX, PREFIXES, RARE, TAGGED, Neosemantics, oracle, uris

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")
EVERY = COMMON + TAGGED + CUSTOM + RARE
OPERATORS = ["=", "!=", "<", "<=", ">", ">="]
KEEPING = {"keepLangTag": True, "keepCustomDataTypes": True}


def select(pattern):
    return f"{PREFIXES} SELECT ?x {{ {pattern} }}"


def load(db, tmp_path, turtle):
    (tmp_path / "graph.ttl").write_text(turtle)
    return db.load(tmp_path / "graph.ttl")


def patterns(random, literals, count, negated=True):
    """Each of some literals as a triple's object, and in a comparison."""
    for literal in random.sample(literals, min(count * EFFORT, len(literals))):
        yield f"?x :v {literal}"
        sides = random.sample(["?v", literal], 2)
        test = f" {random.choice(OPERATORS if negated else ['=', '<', '<=', '>', '>='])} ".join(sides)
        yield f"?x :v ?v FILTER ({random.choice(['', '', '!']) if negated else ''}({test}))"


def check(kg, turtle, some_patterns, **options):
    expected = oracle(turtle)
    for pattern in some_patterns:
        assert uris(kg, select(pattern), **options) == expected(select(pattern)), pattern


def test_each_literal_that_we_loaded_compares_with_constants_as_in_oxigraph(db, kg, tmp_path):
    turtle = rdf.one_resource_each(EVERY) + "\n".join(f":all :v {each} ." for each in EVERY)
    load(db, tmp_path, turtle)
    check(kg, turtle, patterns(Random(EFFORT), EVERY, 25))
    before = rdf.dump(db)
    load(db, tmp_path, turtle)
    assert rdf.dump(db) == before


def test_pairs_of_stored_literals_compare_as_in_oxigraph(db, kg, tmp_path):
    random = Random(0)
    pairs = [
        (a, b)
        for a, b in product(EVERY, EVERY)
        if a.partition("^^")[2] == b.partition("^^")[2] or random.random() < 0.03 * EFFORT
    ]
    # A second value of another type makes the list text.
    turtle = PREFIXES + "\n".join(f':r{at} :a {a} ; :b {b} ; :c {b}, "more", 77 .' for at, (a, b) in enumerate(pairs))
    load(db, tmp_path, turtle)
    tests = ["?a = ?b", "?a != ?b", "?a < ?b", "!(?a < ?b)", "?a >= ?b"]
    check(kg, turtle, ["?x :a ?a ; :b ?a", "?x :a ?a ; :c ?a", *(f"?x :a ?a ; :b ?b FILTER ({t})" for t in tests)])


@pytest.mark.parametrize(
    ("settings", "whole"),
    [
        ({}, COMMON),
        ({"handleMultival": "ARRAY", **KEEPING}, COMMON + TAGGED + CUSTOM),
        ({"handleVocabUris": "SHORTEN_STRICT", **KEEPING}, TAGGED + CUSTOM),
        ({"handleVocabUris": "KEEP", "customDataTypePropList": [EX + "v"], **KEEPING}, CUSTOM),
        ({"customDataTypePropList": [EX + "other"], **KEEPING}, TAGGED + COMMON),
        ({"handleVocabUris": "IGNORE", "applyNeo4jNaming": True, **KEEPING}, TAGGED),
        ({"handleVocabUris": "MAP", **KEEPING}, TAGGED),
    ],
)
def test_literals_that_neosemantics_wrote(db, kg, settings, whole):
    """What it keeps whole matches exactly. What it does not can match too much, but never too little."""
    turtle = rdf.one_resource_each(COMMON + TAGGED + CUSTOM)
    Neosemantics(**settings).write(db, turtle)
    check_a_lossy_graph(kg, COMMON + TAGGED + CUSTOM, whole, Random(str(settings)))


def check_a_lossy_graph(kg, literals, whole, random, **options):
    expected = oracle(rdf.one_resource_each(literals))
    kept = {f"{EX}r{literals.index(each)}" for each in whole}
    for pattern in patterns(random, whole, 4):
        assert uris(kg, select(pattern), **options) & kept == expected(select(pattern)) & kept, pattern
    for pattern in patterns(random, [each for each in literals if each not in whole], 3, negated=False):
        assert uris(kg, select(pattern), **options) >= expected(select(pattern)), pattern


@pytest.mark.parametrize(
    "write",
    [
        rdf.write_like_rdflib_neo4j,
        pytest.param(
            rdf.write_with_rdflib_neo4j,
            marks=pytest.mark.skipif(not find_spec("rdflib_neo4j"), reason="pip install --no-deps rdflib-neo4j"),
        ),
    ],
)
@pytest.mark.parametrize(("naming", "lists"), [("SHORTEN", False), ("KEEP", True), ("IGNORE", False), ("MAP", True)])
def test_literals_that_rdflib_neo4j_wrote(db, kg, write, naming, lists):
    is_real = write is rdf.write_with_rdflib_neo4j  # which cannot pass a time's zone to our version of the driver
    clocks = [each for each in CLOCKS if not (is_real and ("Z" in each or "+" in each))]
    literals = COMMON + clocks + TAGGED + ['"z"^^:odd', *rdf.typed("gYear", "1990 2020")]
    write(db, rdf.one_resource_each(literals), naming, lists)
    options = {"SHORTEN": {"prefixes": {"mine": EX}}, "KEEP": {}}.get(naming, {"naming": naming.lower()})
    check_a_lossy_graph(kg, literals, COMMON + clocks, Random(naming), **options)
    for literal in ('"10:00:00"^^xsd:time', '"PT90M"^^xsd:duration'):
        assert uris(kg, select(f"?x :v {literal}"), **options) == {f"{EX}r{literals.index(literal)}"}


MOMENT = '"2020-01-01T10:00:00+02:00"^^xsd:dateTime'


@pytest.mark.parametrize(
    ("settings", "literal"),
    [
        ({}, MOMENT),
        ({"keepLangTag": True}, '"Color"@en-US'),
        ({"handleVocabUris": "IGNORE", **KEEPING}, '"z"^^:odd'),
        ({"handleVocabUris": "SHORTEN_STRICT", **KEEPING}, '"z"^^:odd'),
        ({"customDataTypePropList": [EX + "w"], **KEEPING}, '"z"^^:odd'),
    ],
)
def test_a_literal_that_neosemantics_wrote_matches_itself(db, kg, settings, literal):
    turtle = f"{PREFIXES} :a :v {literal} . :b :w {literal} . :c :v 1 ."
    Neosemantics(**settings).write(db, turtle)
    filters = [f"?x :v ?v FILTER (?v {operator} {literal})" for operator in ("=", "<=")]
    check(kg, turtle, [f"?x :v {literal}", f"?x :w {literal}", f"?x ?p {literal}", *filters])


def test_what_release_0_1_loaded_answers_rightly_and_loading_it_again_changes_nothing(db, kg, tmp_path):
    """The script holds what that release made of this Turtle."""
    turtle = rdf.one_resource_each(EVERY) + "\n".join(f":all :w {each} ." for each in EVERY)
    db((Path(__file__).parent / "rdf_of_release_0_1.cypher").read_text())
    before = rdf.dump(db)
    # That release rounded to microseconds, moved times to UTC and read 1_0 as 10, so some literals fell together.
    together = [each for each in EVERY if "123456" in each or "T08" in each or "1_0" in each or each == MOMENT]
    whole, expected = [each for each in EVERY if each not in together], oracle(turtle)
    kept = {f"{EX}r{EVERY.index(each)}" for each in whole}
    for pattern in patterns(Random(0), whole, 8):
        assert uris(kg, select(pattern)) & kept == expected(select(pattern)) & kept, pattern
    for literal in together[:-1]:
        assert f"{EX}r{EVERY.index(literal)}" in uris(kg, select(f"?x :v ?v FILTER (?v >= {literal})")), literal
    for literal in [*together, *rdf.typed("dateTime", "2020-01-01T24:00:00"), "9223372036854775807"]:
        assert uris(kg, select(f"?x :v {literal} . :all :w {literal}")) >= {f"{EX}r{EVERY.index(literal)}"}, literal
    load(db, tmp_path, turtle)
    assert rdf.dump(db) == before


def test_integers_past_64_bits_are_numbers(db, kg, tmp_path):
    huge = 10**20
    load(db, tmp_path, f"{PREFIXES} :a :v 1, {huge} . :b :v {huge + 1} . :c :v -{huge}, {'9' * 5000} . :d :v 2 .")
    for pattern, names in [
        ("?x :v 1", "a"),
        (f"?x :v {huge}", "a"),
        ("?x :v ?v FILTER (?v > 5)", "abc"),
        ("?x :v ?v FILTER (?v < 0)", "c"),
        (f"?x :v ?v FILTER (?v > {huge})", "bc"),
    ]:
        assert uris(kg, select(pattern)) == {EX + name for name in names}, pattern


def test_a_literal_is_matched_however_it_is_spelled(db, kg, tmp_path):
    spellings = ['"a\tb"', r'"a\tb"', r'"a\u0009b"', '"a b"', r'"\u00e9face"', r'"\\u0041"', '"A"', r'"it\'s"']
    spellings += [
        "'''two\r\nlines \" '' '''",
        r'"\u0022#<"',
        r"'\U0001F600'",
        '"""a\tb"""@en',
        '"-2.5"',
        "-2.5",
        "-.5",
        "-1.5e3",
        "+7.25",
    ]
    turtle = rdf.one_resource_each(spellings)
    (tmp_path / "graph.ttl").write_bytes(turtle.encode())
    db.load(tmp_path / "graph.ttl")
    check(kg, turtle, [f"# it's a comment\n\t?x :v {each}" for each in spellings])


def test_an_iri_whose_scheme_is_also_a_prefix_is_itself_if_the_graph_has_it(db, kg, tmp_path):
    geo = "PREFIX geo: <http://geo.example/> "
    turtle = (
        f"{PREFIXES}{geo} :a :at <geo:1> ; <geo:p> 1 ; a <geo:C> . :b :at geo:1 ; geo:p 1 ; a geo:C . :c geo:q geo:2 ."
    )
    load(db, tmp_path, turtle)
    expected = oracle(turtle)
    for form, iri in product(["?x :at {}", "?x :at ?y FILTER (?y = {})"], ["<geo:1>", "geo:1"]):
        query = geo + select(form.format(iri))
        assert uris(kg, query) == expected(query) != set(), query
    for pattern in ("?x <geo:p> 1", "?x a <geo:C>", "?x ?p 1 FILTER (?p = <geo:p>)"):
        assert uris(kg, select(pattern)) == {EX + "a"}, pattern
    assert uris(kg, select("?x <geo:q> <geo:2>")) == {EX + "c"}  # as the paper writes prefixed names
