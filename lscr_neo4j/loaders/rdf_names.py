"""The labels, types and keys for the IRIs of a load, as the database's layout has them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.errors import InputError
from lscr_neo4j.rdf.layout import RDFLIB_NEO4J_PREFIXES, STANDARD_PREFIXES, split_iri
from lscr_neo4j.rdf.literals import Literal
from lscr_neo4j.rdf.writers import LSCR, RDFLIB_NEO4J
from lscr_neo4j.store.catalog import read_rdf_layout
from lscr_neo4j.store.database import Database

FilePrefixes = Callable[[], Mapping[str, str]]  # the parser copies them each time, so they are asked for only at need

_RESERVED = {
    "label": re.compile(f"{OWN_LABEL}.*|_GraphConfig|_NsPrefDef|_MapDef|_MapNs|"),
    "key": re.compile(f"{OWN_PREFIX}.*|uri|"),
    "type": re.compile(""),
}


class RdfNames:
    def __init__(self, database: Database) -> None:
        layout = read_rdf_layout(database.row)
        self._uses = {name: use for name, use in sorted(layout.sample) if use != "name"}
        self.is_new_graph = layout.writers == (RDFLIB_NEO4J,) and not layout.sample
        self.layout = replace(
            layout,
            naming=layout.naming or layout.evident_naming,
            writers=(LSCR,) if self.is_new_graph else layout.writers,
        )
        self.writer = self.layout.writers[0]
        self._declared = dict.fromkeys(layout.declared)
        self._datatypes: set[str] = set()
        self._names: dict[tuple[str, str], str] = {}

    def name(self, iri: str, role: str, prefixes: FilePrefixes) -> str:
        """The "label", "type" or "key" for `iri`."""
        if (iri, role) not in self._names:
            self._add_prefix(iri, prefixes())
            name = self.layout.name(iri, role)
            what = {"label": "label", "type": "relationship type", "key": "property name"}[role]
            if len(name) > limits.NAME_CHARACTERS:
                limit = f"the limit of {limits.NAME_CHARACTERS:,} characters"
                raise InputError(f"the {what} for <{iri[:60]}…> is longer than {limit}.")
            if _RESERVED[role].fullmatch(name):
                raise InputError(f"<{iri}> would get the {what} {name!r} in this graph, which is not free for it.")
            self._names[iri, role] = name
        return self._names[iri, role]

    def add_datatype(self, literal: Literal, predicate: str, prefixes: FilePrefixes) -> None:
        """Give the datatype's namespace a prefix, if the stored value will name it by one."""
        if literal.datatype and literal.datatype not in self._datatypes and self.writer.adds_prefixes:
            stored = self.layout.stored(literal, predicate, self.writer)
            if stored.type == "STRING" and stored.text != literal.lexical:
                self._add_prefix(literal.datatype, prefixes())
                self._datatypes.add(literal.datatype)

    def _add_prefix(self, iri: str, prefixes: Mapping[str, str]) -> None:
        """See that the namespace of `iri` has a prefix, if this graph shortens names."""
        namespace, taken = split_iri(iri)[0], dict(self.layout.prefixes)
        if self.layout.naming != "shorten" or any(known == namespace for _, known in self.layout.prefixes):
            return
        if self.writer == RDFLIB_NEO4J:
            offered = [*self._declared, *prefixes.items(), *STANDARD_PREFIXES.items(), *RDFLIB_NEO4J_PREFIXES.items()]
            added = [(prefix, known) for prefix, known in offered if prefix and known == namespace]
            remedy = "It does not store its prefixes, so declare in the file the one that its names have."
        elif self.writer.adds_prefixes:
            added, remedy = [(self._free_prefix(namespace, taken, prefixes), namespace)], ""
        else:
            added, remedy = [], "It is set to SHORTEN_STRICT, so add one with n10s.nsprefixes.add."
        if not added:
            raise InputError(f"this graph has no prefix for <{namespace}>. {remedy}")
        self.layout = replace(self.layout, prefixes=(*self.layout.prefixes, *added))

    def declare(self, prefixes: Mapping[str, str]) -> None:
        self._declared |= dict.fromkeys(prefixes.items())

    @property
    def defined_prefixes(self) -> dict[str, str] | None:
        """What neosemantics's node of prefixes must hold. None if this load must not write that node."""
        return dict(self.layout.prefixes) if self.layout.naming == "shorten" and self.writer.adds_prefixes else None

    @property
    def other_prefixes(self) -> list[str]:
        """The files' prefixes that a question would not know otherwise."""
        known = [*STANDARD_PREFIXES.items(), *(self.defined_prefixes or {}).items()]
        return [":".join(pair) for pair in self._declared if pair not in known]

    def keeps_list(self, key: str, predicate: str) -> bool:
        """Whether the graph's settings give this predicate a list of values, or else a single one."""
        if self.writer == RDFLIB_NEO4J:
            return self._uses[key] == "list" if key in self._uses else set(self._uses.values()) == {"list"}
        listed = self.writer.listed_predicates
        return self.writer.keeps_lists and (listed is None or predicate in listed)

    def _free_prefix(self, namespace: str, taken: Mapping[str, str], prefixes: Mapping[str, str]) -> str:
        # neosemantics finds its next prefix by counting those that start with "ns", so it must get no others.
        barred = "lscr" if self.writer == LSCR else "lscr|ns"
        fitting = (
            prefix
            for prefix, known in (*STANDARD_PREFIXES.items(), *prefixes.items())
            if known == namespace == STANDARD_PREFIXES.get(prefix, known)
            and re.fullmatch(f"(?!{barred})[a-z][a-z0-9-]*", prefix, re.IGNORECASE)
        )
        spare = (f"ns{number}" for number in count())
        return next(each for choices in (fitting, spare) for each in choices if each not in taken)
