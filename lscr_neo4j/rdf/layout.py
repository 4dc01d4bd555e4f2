"""How RDF is laid out in one database: IRIs as names, and literals as values."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from lscr_neo4j.caching import cached_property
from lscr_neo4j.cypher import kinds
from lscr_neo4j.rdf.literals import SYNTAXES, XSD, Literal, Meaning, meaning_of, syntax_of
from lscr_neo4j.rdf.writers import LSCR, RELEASE_0_1, SYNTAX_OF_TYPE, Stored, Writer

RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
STANDARD_PREFIXES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": XSD,
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "skosxl": "http://www.w3.org/2008/05/skos-xl#",
    "sh": "http://www.w3.org/ns/shacl#",
    "sch": "http://schema.org/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dct": "http://purl.org/dc/terms/",
}
RDFLIB_NEO4J_PREFIXES = {"ex": "http://www.example.org/indiv/", "exterms": "http://www.example.org/terms/"}
# Text that ends in a language tag, and in a datatype.
TAGGED = "(?s).*@(?:[a-zA-Z]{2,3}|[xiXI](?=-))(?:-[a-zA-Z0-9]{1,8}){0,9}"
TYPED = r"(?s).*\^\^[^\s^]+"


@dataclass(frozen=True)
class RdfLayout:
    prefixes: tuple[tuple[str, str], ...] = ()  # those in the stored names
    naming: str | None = None  # None if the database does not say
    neo4j_naming: bool = False
    mappings: tuple[tuple[str, str], ...] = ()  # IRI and name
    writers: tuple[Writer, ...] = (LSCR,)  # the one that we imitate, then any other that has written here
    labels: frozenset[str] = frozenset()
    types: frozenset[str] = frozenset()
    keys: frozenset[str] = frozenset()
    declared: tuple[tuple[str, str], ...] = ()  # other prefixes, from the files that we loaded
    # Where no settings are stored: the names on some resources, each with its use, "name", "list" or "single".
    sample: frozenset[tuple[str, str]] = frozenset()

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
            names += [name.replace(":", "__", 1), *self._iris(name)]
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
        names = [
            f"{prefix}__{local}" for prefix, known in self.prefixes or self.declared if prefix and known == namespace
        ]
        in_use = (name for name in names if name in self.labels or name in self.types or name in self.keys)
        return next(in_use, names[0] if names else iri)

    def iri(self, name: str) -> str | None:
        if self.naming == "keep":
            return name
        return next((iri + name[len(p) + 2 :] for p, iri in self.prefixes if name.startswith(p + "__")), None)

    def has_name_for(self, iri: str) -> bool:
        roles = {"label": self.labels, "type": self.types, "key": self.keys}
        return any(self.name(iri, role) in in_use for role, in_use in roles.items())

    @property
    def evident_naming(self) -> str:
        """How IRIs became names, in a database that does not say."""
        names = [name for name, _ in self.sample]
        if not names or any("__" in name and ":" not in name.partition("__")[0] for name in names):
            return "shorten"
        return "keep" if any(":" in name for name in names) else "ignore"

    @property
    def keeps_languages(self) -> bool:
        return any(writer.keeps_languages for writer in self.writers)

    @property
    def keeps_datatypes(self) -> bool:
        return any(writer.keeps_datatypes for writer in self.writers)

    @property
    def reads_types_from_labels(self) -> bool:
        """Where types are relationships too, those say more: a label may have lost its namespace."""
        return not all(writer.types_as_links for writer in self.writers)

    @cached_property
    def xsd_marks(self) -> tuple[str, ...]:
        """What may stand between ^^ and the name of an XML Schema datatype."""
        shortened = [f"{prefix}__" for prefix, known in self.prefixes if known == XSD and prefix != "xsd"]
        is_bare = self.naming in ("ignore", "map") and RELEASE_0_1 in self.writers
        return ("xsd__", XSD, *shortened, *([""] if is_bare else []))

    def stored(self, literal: Literal, predicate: str | None, writer: Writer) -> Stored:
        datatype = literal.datatype
        if datatype and not literal.language and (writer.adds_prefixes or writer == RELEASE_0_1):
            datatype = self.name(datatype, "key")
        return writer.stored(literal, predicate, datatype or "")

    def forms(self, literal: Literal, predicate: str | None) -> list[Stored]:
        """Each value that may stand for the literal in this database. `predicate` is None if it may be any."""
        forms = [
            self.stored(literal, each, writer)
            for writer in self.writers
            for each in ([predicate] if predicate else [*sorted(writer.typed_predicates or ())[:1], None])
        ]
        return list(dict.fromkeys(forms))

    def meaning(self, stored: Stored) -> Meaning:
        type_, text = stored
        if type_ != kinds.STRING:
            syntax = syntax_of(Literal(text, XSD + SYNTAX_OF_TYPE.get(type_, "")))
            return meaning_of(text, syntax) if syntax else Meaning("other", text)
        if self.keeps_languages and re.fullmatch(TAGGED, text):
            lexical, _, language = text.rpartition("@")
            return Meaning("@" + language.lower(), lexical)
        lexical, is_typed, name = text.partition("^^")
        for mark in self.xsd_marks if is_typed else ():
            if name.startswith(mark) and (syntax := syntax_of(Literal(lexical, XSD + name.removeprefix(mark)))):
                return meaning_of(lexical, syntax)
        return Meaning("other" if is_typed and self.keeps_datatypes and re.fullmatch(TYPED, text) else "string", text)

    def pattern(self, syntaxes: Collection[str], *, bare: bool = False) -> str:
        """A regular expression for such literals stored as text. With `bare`, they may have lost their datatype."""
        marks = "|".join(map(re.escape, self.xsd_marks))
        return "|".join(
            rf"(?:{SYNTAXES[each].pattern})(?:\^\^(?:{marks})(?:{SYNTAXES[each].datatypes})){'?' if bare else ''}"
            for each in syntaxes
        )


def split_iri(iri: str) -> tuple[str, str]:
    cut = next((iri.rindex(mark) + 1 for mark in "#/:" if mark in iri), 0)
    return iri[:cut], iri[cut:]
