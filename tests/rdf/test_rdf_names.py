"""Prefixed names and IRIs lead to the types that a graph of RDF stores."""

import pytest

from lscr_neo4j.store.catalog import read_rdf_layout

ZOO = """@prefix ex: <http://zoo.example/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix : <http://zoo.example/keepers/> . @prefix schema: <http://schema.org/> .
ex:a ex:feeds ex:b ; :minds ex:b ; schema:knows ex:b . ex:b a ex:Otter ; rdfs:label "otter"@en ."""


def layout_of(db):
    return read_rdf_layout(lambda text, params: db(text, **params)[0])


@pytest.mark.parametrize(
    ("setup", "feeds", "minds", "knows"),
    [
        ("()", "ex__feeds", "ns0__minds", "sch__knows"),
        ("(:_NsPrefDef {ns0: 'http://zoo.example/'})", "ns0__feeds", "ns1__minds", "sch__knows"),
        ("(:_GraphConfig {_handleVocabUris: 2, _applyNeo4jNaming: true})", "FEEDS", "MINDS", "KNOWS"),
        (
            "(:_GraphConfig {_handleVocabUris: 4})",
            "http://zoo.example/feeds", "http://zoo.example/keepers/minds", "http://schema.org/knows",
        ),
    ],
)  # fmt: skip
def test_a_prefixed_name_or_an_iri_stands_for_its_stored_type(db, tmp_path, setup, feeds, minds, knows):
    db(f"CREATE {setup}")
    (tmp_path / "zoo.ttl").write_text(ZOO)
    db.load(tmp_path / "zoo.ttl")
    layout = layout_of(db)
    for name in ("ex:feeds", "http://zoo.example/feeds", "<http://zoo.example/feeds>"):
        assert (layout.type_for(name), layout.advice_for(name)) == (feeds, None)
    assert (layout.type_for(":minds"), layout.type_for("schema:knows")) == (minds, knows)
    for name in ("ex:eats", "EATS", "", ":"):
        assert (layout.type_for(name), layout.advice_for(name)) == (None, None)
    for name in ("rdf:type", "a", "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"):
        assert "became labels" in layout.advice_for(name)
    assert "became the property" in layout.advice_for("rdfs:label")


def test_a_graph_that_stores_no_prefixes_still_knows_its_shortened_types(db):
    db("CREATE (:Resource {uri: 'a'})-[:ex__feeds]->(:Resource {uri: 'b'})")
    assert layout_of(db).type_for("ex:feeds") == "ex__feeds"
