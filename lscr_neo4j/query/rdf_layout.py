"""How RDF is laid out in a property graph, as neosemantics does it: IRIs as names, literals as values."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from lscr_neo4j.query.values import INTEGERS

XSD = "http://www.w3.org/2001/XMLSchema#"
RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
STANDARD_PREFIXES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": XSD,
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "sh": "http://www.w3.org/ns/shacl#",
    "sch": "http://schema.org/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dct": "http://purl.org/dc/terms/",
}
# In a list of mixed kinds, which Neo4j cannot store, these are written as text: "1^^xsd__integer".
SPELLED_KINDS = {
    bool: "boolean",
    int: "integer",
    float: "double",
    datetime.date: "date",
    datetime.datetime: "dateTime",
}

_INTEGER_TYPES = re.compile(
    r"(non)?([pP]ositive|[nN]egative)Integer|integer|(unsigned)?([lL]ong|[iI]nt|[sS]hort|[bB]yte)"
)


@dataclass(frozen=True)
class RdfLayout:
    prefixes: tuple[tuple[str, str], ...] = ()  # those in the stored names
    naming: str | None = None  # None if the database does not say
    neo4j_naming: bool = False
    mappings: tuple[tuple[str, str], ...] = ()  # IRI and name
    keeps_languages: bool = True
    keeps_datatypes: bool = True
    mixed_keys: frozenset[str] = frozenset()
    labels: frozenset[str] = frozenset()
    types: frozenset[str] = frozenset()
    keys: frozenset[str] = frozenset()
    declared: tuple[tuple[str, str], ...] = ()  # other prefixes, from the files that we loaded

    def type_for(self, name: str) -> str | None:
        """The relationship type in the database that a prefixed name or an IRI stands for."""
        return self._stored_name(name, "type", self.types)

    def advice_for(self, name: str) -> str | None:
        """A warning, if `name` is an RDF predicate that did not become a relationship type."""
        if self.type_for(name) or "Resource" not in self.labels:
            return None
        if name in ("a", "rdf__type") or RDF_TYPE in self._iris(name):
            return (
                f"No relationship has the type {name!r}: RDF types became labels, so a walk cannot follow them. "
                "Ask for the class in `via`, or in an end."
            )
        is_shortened = "__" in name and name in self.keys
        if key := name if is_shortened else self._stored_name(name, "key", self.keys - {"uri"}):
            return (
                f"No relationship has the type {name!r}: its literals became the property {key!r}, "
                "so a walk cannot follow it. Test it in `via`, or in an end."
            )
        return None

    def _iris(self, name: str) -> list[str]:
        """What `name` may mean. Two files may have given one prefix two meanings."""
        name = name[1:-1] if name.startswith("<") and name.endswith(">") else name
        prefix, colon, local = name.partition(":")
        known = (*self.prefixes, *self.declared, *STANDARD_PREFIXES.items())
        return [name, *(namespace + local for each, namespace in known if each == prefix)] if colon else []

    def _stored_name(self, name: str, role: str, in_use: frozenset[str]) -> str | None:
        names = [self.name(iri, role) for iri in self._iris(name)]
        if names and self.naming is None and not self.prefixes:  # rdflib-neo4j does not store its prefixes
            names.append(name.replace(":", "__", 1))
        return next((each for each in names if each in in_use), None)

    def name(self, iri: str, role: str) -> str:
        """The "label", "type" or "key" that stands for `iri`; with no prefix for it, the IRI itself."""
        namespace, local = split_iri(iri)
        if self.naming == "keep":
            return iri
        if self.naming in ("ignore", "map"):
            if self.neo4j_naming:
                first = local[:1].upper() if role == "label" else local[:1].lower()
                local = local.upper() if role == "type" else first + local[1:]
            return dict(self.mappings).get(iri, local) if self.naming == "map" else local
        names = [f"{prefix}__{local}" for prefix, known in self.prefixes if known == namespace]
        in_use = (name for name in names if name in self.labels or name in self.types or name in self.keys)
        return next(in_use, names[0] if names else iri)

    def iri(self, name: str) -> str | None:
        if self.naming == "keep":
            return name
        return next((iri + name[len(p) + 2 :] for p, iri in self.prefixes if name.startswith(p + "__")), None)

    def value(self, lexical: str, datatype: str | None, language: str | None) -> Any:
        if language:
            return f"{lexical}@{language.lower()}" if self.keeps_languages else lexical
        if datatype is None or datatype == XSD + "string":
            return lexical
        native = native_value(lexical, datatype.removeprefix(XSD))
        if native is not None:
            return native
        return f"{lexical}^^{self.name(datatype, 'key')}" if self.keeps_datatypes else lexical


def split_iri(iri: str) -> tuple[str, str]:
    cut = next((iri.rindex(mark) + 1 for mark in "#/:" if mark in iri), 0)
    return iri[:cut], iri[cut:]


def native_value(lexical: str, xsd_type: str) -> Any:
    """The Neo4j value of a literal, or None if it has none."""
    with suppress(ValueError, OverflowError):
        if _INTEGER_TYPES.fullmatch(xsd_type) and int(lexical) in INTEGERS:
            return int(lexical)
        if xsd_type in ("decimal", "double", "float"):
            return float(lexical)
        if xsd_type == "boolean":
            return {"true": True, "1": True, "false": False, "0": False}.get(lexical)
        if xsd_type == "date":
            return datetime.date.fromisoformat(lexical)
        if xsd_type == "dateTime":
            moment = datetime.datetime.fromisoformat(lexical)
            return moment.astimezone(datetime.UTC) if moment.tzinfo else moment
    return None
