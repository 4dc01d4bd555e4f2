"""Literals of every kind, Oxigraph as the oracle, and graphs as other tools write them."""

import datetime
import os
import re
from collections import defaultdict
from decimal import Decimal

import pyoxigraph as ox
import pytz
import rdflib

import lscr_neo4j as lscr
from lscr_neo4j.cypher.names import quote

EX, XSD = "http://example.org/", "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
PREFIXES = f"PREFIX : <{EX}> PREFIX xsd: <{XSD}> "
EFFORT = int(os.environ.get("LSCR_TEST_EFFORT", "1"))  # how many times more random cases to try


def typed(datatype, lexical_forms):
    return [f'"{each}"^^xsd:{datatype}' for each in lexical_forms.split()]


# Every tool keeps these whole.
COMMON = [
    *["1", "2", "-3", "2.5", "-2.5", "9223372036854775807", "true", '"a"', '"b"', '"1"', '"2020-01-01"', '""'],
    *typed("int", "+02"),
    *typed("double", "1e0 INF -INF NaN"),
    *typed("date", "2020-01-01 2020-02-29 1960-01-01"),
    *typed("dateTime", "2020-01-01T10:00:00 2020-01-02T00:00:00 1960-01-01T00:00:00.5 2020-01-01T08:00:00Z"),
    *typed("dateTime", "2020-01-01T10:00:00+02:00 2019-12-31T23:30:00-00:30 2020-01-01T10:00:00.123456Z"),
]
TAGGED = ['"a"@en', '"b"@en', '"a"@fr', '"Color"@en-US']
CLOCKS = [
    *typed("time", "10:00:00 10:00:00.5 10:00:00+02:00 08:00:00Z 23:00:00Z"),
    *typed("duration", "P1D PT90M -PT1H30M PT0.5S P30D P40D"),
]
CUSTOM = [
    *CLOCKS,
    *['"z"^^:odd', '"y"^^:odd', '"z"^^:other'],
    *typed("time", "24:00:00 00:00:00"),
    *typed("duration", "P1M P1Y P12M -P1Y2M3DT4H5M6.5S"),
    *typed("gYear", "1990 2020 -0044 2020-05:00"),
    *typed("gYearMonth", "2020-05 2020-06Z"),
    *typed("gMonthDay", "--02-28 --12-25"),
    *typed("gMonth", "--05 --11"),
    *typed("gDay", "---01 ---31"),
]
RARE = [
    *typed("date", "2020-01-01Z 2020-01-01+02:00 2020-01-03-05:00 -0044-03-15 12020-01-01 2020-02-30 1900-02-29"),
    *typed("dateTime", "2020-01-01T24:00:00 2020-01-01T24:00:00Z 9999-12-31T23:59:59-05:00 0000-01-01T00:00:00Z"),
    *typed("dateTime", "2020-01-01T10:00:00.123456789Z 2020-01-01T10:00:00.123456789012Z yesterday"),
    *typed("integer", "one 1_0"),
]


def uris(kg, query, **options):
    return {each["uri"] for each in kg.match(lscr.sparql(query, **options))["properties"]}


def oracle(turtle):
    store = ox.Store()
    store.load(turtle.encode(), ox.RdfFormat.TURTLE)
    return lambda query: {row["x"].value for row in store.query(query) if isinstance(row["x"], ox.NamedNode)}


def dump(db):
    """All but our own nodes, with each value as its type and text, so that NaN equals NaN and no offset is missed."""
    values = "[key IN keys(n) | [key, valueType(n[key]), [v IN [] + n[key] | toString(v)]]]"
    nodes = db(f"MATCH (n:!Lscr) RETURN n.uri, labels(n), {values}, [(n)-[r]->(m) | [type(r), coalesce(m.uri, '')]]")
    return sorted((uri or "", *map(sorted, rest)) for uri, *rest in nodes)


def one_resource_each(literals):
    return PREFIXES + "\n".join(f":r{at} :v {literal} ." for at, literal in enumerate(literals))


def triples_as_written(turtle):
    """In the file's order, and with each lexical form and language tag as the file spells it."""
    tags = {tag.lower(): tag for tag in re.findall(r'"@([\w-]+)', turtle)}
    for subject, predicate, term, _ in ox.parse(turtle, ox.RdfFormat.TURTLE):
        if isinstance(term, ox.Literal):
            datatype = None if term.language or term.datatype.value == XSD + "string" else term.datatype.value
            other = rdflib.Literal(term.value, tags.get(term.language), datatype, normalize=False)
        else:
            other = rdflib.URIRef(term.value)
        yield rdflib.URIRef(subject.value), rdflib.URIRef(predicate.value), other


class Neosemantics:
    """Follows neosemantics's RDFToLPGStatementProcessor, as that plugin is not among the test's dependencies."""

    NAMINGS = ("SHORTEN", "SHORTEN_STRICT", "IGNORE", "MAP", "KEEP")

    def __init__(self, handleVocabUris="SHORTEN", handleMultival="OVERWRITE", handleRDFTypes="LABELS", **settings):
        self.naming, self.lists, self.types = handleVocabUris, handleMultival == "ARRAY", handleRDFTypes
        self.settings = {"keepLangTag": False, "keepCustomDataTypes": False, "applyNeo4jNaming": False} | settings
        self.prefixes = {EX: "ns0", XSD: "ns1", RDF: "rdf"}
        self.mappings = {EX + "p": "MAPPED", EX + "v": "mapped"} if self.naming == "MAP" else {}

    def configure(self, db):
        config = {f"_{name}": value for name, value in self.settings.items()} | {
            "_handleVocabUris": self.NAMINGS.index(self.naming),
            "_handleMultival": int(self.lists),
            "_handleRDFTypes": ["LABELS", "NODES", "LABELS_AND_NODES"].index(self.types),
        }
        db("CREATE (n:_GraphConfig) SET n = $config", config=config)
        if "SHORTEN" in self.naming:
            db("CREATE (n:_NsPrefDef) SET n = $all", all={prefix: iri for iri, prefix in self.prefixes.items()})
        for iri, name in self.mappings.items():
            mapping = "CREATE (:_MapDef {_key: $name, _local: $local})-[:_IN]->(:_MapNs {_ns: $ns})"
            db(mapping, name=name, local=iri.removeprefix(EX), ns=EX)

    def write(self, db, turtle):
        """Mixed lists become text, as with `strictDataTypeCheck: false`."""
        self.configure(db)
        labels, links, values = defaultdict(set), set(), defaultdict(list)
        for subject, predicate, term in triples_as_written(turtle):
            labels[str(subject)].add("Resource")
            if isinstance(term, rdflib.Literal):
                values[str(subject), str(predicate)].append(self._value(str(predicate), term))
                continue
            if predicate == rdflib.RDF.type and self.types != "NODES":
                labels[str(subject)].add(self._name(term, "label"))
            if predicate != rdflib.RDF.type or self.types != "LABELS":
                labels[str(term)].add("Resource")
                links.add((str(subject), self._name(predicate, "type"), str(term)))
        variables = {uri: f"n{at}" for at, uri in enumerate(labels)}
        properties = {uri: [f"uri: '{uri}'"] for uri in labels}
        for (uri, predicate), said in values.items():
            properties[uri].append(f"{quote(self._name(predicate, 'key'))}: {self._property(predicate, said)}")
        nodes = [f"({variables[u]}:{':'.join(map(quote, labels[u]))} {{{', '.join(properties[u])}}})" for u in labels]
        db("CREATE " + ", ".join(nodes + [f"({variables[a]})-[:{quote(t)}]->({variables[b]})" for a, t, b in links]))

    def _name(self, iri, role):
        namespace, local = re.fullmatch("(.*[#/])(.*)", iri).groups()
        if self.naming == "KEEP":
            return str(iri)
        if "SHORTEN" in self.naming:
            return f"{self.prefixes[namespace]}__{local}"
        if self.settings["applyNeo4jNaming"]:
            first = local[0].lower() if role == "key" else local[0].upper()
            local = local.upper() if role == "type" else first + local[1:]
        return self.mappings.get(str(iri), local)

    def _typed(self, text, datatype):
        return f"{text}^^{self._name(datatype, 'key') if self.naming == 'SHORTEN' else datatype}"

    def _value(self, predicate, literal):
        """The Cypher function that makes the value, and its text."""
        datatype, text = str(literal.datatype or XSD + "string").removeprefix(XSD), str(literal)
        if datatype == "string":
            return "toString", text + (
                f"@{literal.language}" if literal.language and self.settings["keepLangTag"] else ""
            )
        if datatype == "dateTime":
            return "datetime" if re.search(r"Z|[+-]..:..$", text) else "localdatetime", text
        natives = {"integer": "toInteger", "int": "toInteger", "boolean": "toBoolean", "date": "date"}
        if datatype in natives or datatype in ("decimal", "double"):
            return natives.get(datatype, "toFloat"), text.replace("INF", "Infinity")
        keeps = self.settings["keepCustomDataTypes"] and self.naming not in ("IGNORE", "MAP")
        keeps = keeps and predicate in self.settings.get("customDataTypePropList", [predicate])
        return "toString", self._typed(text, str(literal.datatype)) if keeps else text

    def _property(self, predicate, said):
        if not (self.lists and predicate in self.settings.get("multivalPropList", [predicate])):
            return "{}('{}')".format(*said[-1])
        if len({function for function, _ in said}) > 1:
            guesses = {"toInteger": "long", "toFloat": "double", "toBoolean": "boolean", "date": "date"}
            said = [
                ("toString", text if function == "toString" else self._typed(text, XSD + guesses[function]))
                for function, text in said
            ]
        return "[" + ", ".join("{}('{}')".format(*each) for each in dict.fromkeys(said)) + "]"


def write_like_rdflib_neo4j(db, turtle, naming, lists):
    """Follows rdflib-neo4j 1.1, which asks for an older driver than ours. The values are rdflib's own."""

    def name(iri):
        local = re.split("[#/]", iri)[-1]
        return quote({"SHORTEN": f"mine__{local}", "KEEP": str(iri)}.get(naming, local))

    for subject, predicate, term in triples_as_written(turtle):
        if isinstance(term, rdflib.Literal):
            value, key = term.toPython(), f"a.{name(predicate)}"
            value = float(value) if isinstance(value, Decimal) else str(value) if isinstance(value, str) else value
            if isinstance(value, datetime.time) and value.tzinfo:  # the driver takes only pytz's zones in a time
                value = value.replace(tzinfo=pytz.FixedOffset(value.utcoffset() // datetime.timedelta(minutes=1)))
            change = f"SET {key} = " + (f"coalesce({key}, []) + $value" if lists else "$value")
        elif predicate == rdflib.RDF.type:
            value, change = None, f"SET a:{name(term)}"
        else:
            value, change = str(term), f"MERGE (b:Resource {{uri: $value}}) MERGE (a)-[:{name(predicate)}]->(b)"
        db(f"MERGE (a:Resource {{uri: $uri}}) {change}", uri=str(subject), value=value)


def write_with_rdflib_neo4j(db, turtle, naming, lists):
    import rdflib_neo4j as tool

    db("CREATE CONSTRAINT n10s_unique_uri IF NOT EXISTS FOR (n:Resource) REQUIRE n.uri IS UNIQUE")
    config = tool.Neo4jStoreConfig(
        custom_prefixes={"mine": EX},
        handle_vocab_uri_strategy=tool.HANDLE_VOCAB_URI_STRATEGY[naming],
        handle_multival_strategy=tool.HANDLE_MULTIVAL_STRATEGY["ARRAY" if lists else "OVERWRITE"],
    )
    graph = rdflib.Graph(store=tool.Neo4jStore(config, db.driver))
    graph.parse(data=turtle, format="turtle")
    graph.close(True)
