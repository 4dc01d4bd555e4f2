"""GraphML, as APOC, NetworkX, Gephi, TinkerPop and yEd write it."""

import json
import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.parsers import expat

from lscr_neo4j import limits
from lscr_neo4j.loaders.cells.times import ISO
from lscr_neo4j.loaders.cells.typed import Spelled
from lscr_neo4j.loaders.cells.values import KINDS
from lscr_neo4j.loaders.formats.records import Records
from lscr_neo4j.loaders.opening import Source
from lscr_neo4j.loaders.report import UNDIRECTED
from lscr_neo4j.loaders.tables import Table

_ELEMENTS = {"graphml", "graph", "key", "default", "node", "edge", "data"}
_ATTRIBUTES = {"node": {"id", "labels"}, "edge": {"source", "target", "label", "directed"}}
_DRAWN_LABELS = {"NodeLabel", "EdgeLabel", "Label.Text"}  # yEd's


@dataclass
class _Key:
    name: str | None  # None for one that holds a drawing
    owner: str
    kind: str
    item_kind: str | None  # of a list
    default: str | None = None


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)  # by the id of its key
    texts: list[str] = field(default_factory=list)  # of the labels in its drawing


def recognises(source: Source) -> bool:
    text = source.first_text()
    return source.suffix == ".graphml" or (text.startswith("<") and bool(re.search(r"<(\w+:)?graphml[\s>]", text)))


def read(source: Source) -> list[Table]:
    reader = _GraphmlReader(source)
    has_begun = False
    try:
        for piece in source.pieces(2**16):
            reader.parser.Parse(piece if has_begun else piece.lstrip())
            has_begun = has_begun or bool(piece.strip())
        reader.parser.Parse("", True)
    except expat.ExpatError as error:
        raise reader.records.error(error.lineno, f"not valid GraphML: {expat.ErrorString(error.code)}.") from None
    return reader.records.tables(source.load_options.key)


class _GraphmlReader:
    def __init__(self, source: Source) -> None:
        self.records = Records(source.name, source.spool)
        self._pass_over = partial(source.unread.add, source.name)
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler, self.parser.EntityDeclHandler = self._characters, self._entity
        self._keys: dict[str, _Key] = {}
        self._open: list[_Element] = []
        self._text = ""

    def _entity(self, *declaration: object) -> None:
        raise self.records.error(self.parser.CurrentLineNumber, "GraphML that declares XML entities is not read.")

    def _characters(self, text: str) -> None:
        if len(self._text) <= limits.FIELD_CHARACTERS:
            self._text += text

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = _Element(name.rpartition(" ")[2], self.parser.CurrentLineNumber, attributes)
        limits.check_limit(len(self._open), limits.NESTING, "levels of nesting in GraphML")
        self._open.append(element)
        if self._text.strip() and len(self._open) > 1 and self._open[-2].tag in _DRAWN_LABELS:
            self._take_label()
        self._text = ""
        if element.tag == "hyperedge":
            raise self.records.error(element.line, "a hyperedge cannot be a relationship.")
        if element.tag == "graph" and any(each.tag == "node" for each in self._open):
            self._pass_over("nesting", "of nodes within a node")
        if element.tag == "key":
            key = attributes.get("id", "")
            named = None if "yfiles.type" in attributes else attributes.get("attr.name", key)
            kind = KINDS.get(attributes.get("attr.type", "").lower(), "")
            owner = attributes.get("for", "all")
            self._keys[f"{owner} {key}"] = _Key(named, owner, kind, attributes.get("attr.list"))

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if element.tag == "default" and self._open and self._open[-1].tag == "key":
            key = self._open[-1].attributes
            self._keys[f"{key.get('for', 'all')} {key.get('id', '')}"].default = self._text
        elif element.tag == "data" and self._open and self._open[-1].tag in _ATTRIBUTES:
            self._open[-1].data[element.attributes.get("key", "")] = self._text
        elif element.tag == "data":
            key_id = element.attributes.get("key", "")
            named = next((key.name for each, key in self._keys.items() if each.partition(" ")[2] == key_id), key_id)
            if named and self._text.strip():
                self._pass_over("value", f"{named!r} of the graph")
        elif element.tag in _ATTRIBUTES and self._open and self._open[-1].tag == "graph":
            self._add(element)
        elif element.tag in _DRAWN_LABELS or (element.tag == "Label" and "Text" in element.attributes):
            self._text = element.attributes.get("Text", self._text)
            self._take_label()
        elif element.tag not in _ELEMENTS - _ATTRIBUTES.keys():
            is_drawing = "yworks.com" in name and not self._text.strip()
            self._pass_over("element", f"<{element.tag}>", why=None if is_drawing else "")
        self._text = ""

    def _take_label(self) -> None:
        owner = next((each for each in reversed(self._open) if each.tag in _ATTRIBUTES), None)
        if owner and self._text.strip():
            owner.texts.append(self._text.strip())

    def _add(self, element: _Element) -> None:
        attributes, properties = element.attributes, self._properties(element)

        for drawn in element.texts:
            if getattr(properties.setdefault("label", Spelled(drawn, "text")), "text", None) != drawn:
                self._pass_over("further label", repr(drawn))
        for other in (other for other in attributes if other not in _ATTRIBUTES[element.tag]):
            self._pass_over("attribute", f"{other!r} of <{element.tag}>", why=None if other == "id" else "")

        def take(name: str) -> str:
            return str(getattr(properties.pop(name, None), "text", ""))

        if element.tag == "node":
            listed = getattr(properties.get("labels"), "text", "")
            labels = attributes.get("labels") or (listed if listed.startswith(":") else take("labelV"))
            if listed.startswith(":"):
                take("labels")
            self.records.add_node(element.line, attributes.get("id"), re.findall("[^:]+", labels), properties)
            return
        name = attributes.get("label") or take("labelE")
        if name and getattr(properties.get("label"), "text", "") == name:
            take("label")
        usual = "false" if self._open[-1].attributes.get("edgedefault") == "undirected" else "true"
        if attributes.get("directed", usual) not in ("true", "1") and not self.records.warnings:
            self.records.warnings.append(f"{self.records.name}: {UNDIRECTED}")
        self.records.add_link(element.line, attributes.get("source"), attributes.get("target"), name, properties)

    def _properties(self, element: _Element) -> dict[str, Any]:
        given = [(key, key.default) for key in self._keys.values() if key.owner in (element.tag, "all")]
        for name, text in element.data.items():
            key = self._keys.get(f"{element.tag} {name}") or self._keys.get(f"all {name}")
            given.append((key or _Key(name, element.tag, "", None), text))
        if any(value and value.strip() and not each.name for each, value in given):
            self._pass_over("text", "within a drawing")
        return {key.name: self._value(key, text, element.line) for key, text in given if key.name and text is not None}

    def _value(self, key: _Key, text: str, line: int) -> object:
        text = text.strip()
        if key.item_kind is None:
            is_moment = key.kind == "text" and ISO.fullmatch(text.partition("[")[0])  # GraphML has no kind for them
            return Spelled(text, "" if is_moment else key.kind)
        try:
            return list(json.loads(text))
        except (ValueError, TypeError, RecursionError):
            raise self.records.error(line, f"the value of {key.name!r} is not a list in JSON.") from None
