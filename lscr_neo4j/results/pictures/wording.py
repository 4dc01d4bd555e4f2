"""The words on a picture. A name or a time loses only what all of them share, and a note then says what that is."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from neo4j.graph import Node, Relationship

from lscr_neo4j import limits
from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.parser import parse_expression
from lscr_neo4j.results import display
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.pictures.scene import Scene
from lscr_neo4j.values.temporal import temporal_of

_MOST_KEYS = 2  # written beside a relationship, unless the question names more
_LIKELY_KEYS = ("amount", "value", "time", "date", "at", "timestamp")
_TIME_LIKE = re.compile(r"(?i)(.*_)?(at|time|date|timestamp|ts|day|year|step|since|block)")
_DATE_TIME = re.compile(r"(?P<day>[-+\d]+)T(?P<minute>\d\d:\d\d)(?P<rest>[:.\d]*)(?P<zone>.*)")
_LEAST_SHARED = 8  # characters, for it to be worth taking off names
_WIDTH = 30  # characters in a line of a name or of a value


class Wording:
    def __init__(self, scene: Scene, caption: str | None, show: Sequence[str] | None) -> None:
        self._scene = scene
        self.notes: list[str] = []
        self.types = sorted({each.type for each in scene.relationships})
        self._keys = _default_keys(scene) if show is None else show
        self._node_keys = _event_keys(scene.asked, "nodes")
        self._names = self._shortened({node: display.node_name(node, caption) for node in scene.nodes})
        values = [each.get(key) for each in scene.relationships for key in self._keys]
        values += [node.get(key) for node in scene.nodes for key in self._node_keys]
        times = [found for each in values if (found := _date_time(each))]
        days, zones = ({found[part] for found in times} for part in ("day", "zone"))
        self._has_day, self._has_zone = len(days) > 1, len(zones) > 1
        self._has_seconds = any(found["rest"].strip(":.0") for found in times)
        shared = [f"on {day}" for day in days if not self._has_day] + [
            f"in the zone {zone}" for zone in zones if zone and not self._has_zone
        ]
        if shared:
            self.notes.append(f"All times are {', '.join(shared)}.")

    def name(self, node: Node) -> str:
        return self._names[node]

    def of_node(self, node: Node) -> list[str]:
        return [f"{key} {self._text(node[key])}" for key in self._node_keys if key in node]

    def of_line(self, relationships: Sequence[Relationship]) -> list[str]:
        by_type: dict[str, list[Relationship]] = {}
        for each in relationships:
            by_type.setdefault(each.type, []).append(each)
        numbers = sorted(number for each in relationships for number in self._scene.numbers.get(each, ()))
        texts = [f"hop {', '.join(map(str, numbers))}"] if numbers else []
        for name, alike in sorted(by_type.items()):
            if len(alike) > 1:
                texts.append(f"{len(alike):,} \N{MULTIPLICATION SIGN} {name}")
            elif len(self.types) > 1:
                texts.append(name)
            for key in self._keys:
                if values := [each[key] for each in alike if key in each]:
                    texts.append(f"{key} {self._together(key, values)}")
        return texts

    def _together(self, key: str, values: list[Any]) -> str:
        """Amounts are added up. Of times and of shares, the range says more."""
        query = self._scene.asked.query
        no_sums = (*query.ordered_by.keys, query.ordered_by.end) if query.ordered_by else ()
        no_sums += query.best.properties if query.best and query.best.objective == "strongest" else ()
        if len(values) > 1 and all(map(_is_number, values)) and key not in no_sums and not _TIME_LIKE.fullmatch(key):
            with suppress(ArithmeticError):  # infinities of both signs
                total = sum(Decimal(repr(each)) for each in values)
                return f"{self._text(float(total) if float in map(type, values) else int(total))} in all"
        texts = sorted(set(map(self._text, values)))
        if len(texts) > 1 and all(_is_number(each) or temporal_of(each) for each in values):
            with suppress(TypeError, ValueError):  # of mixed kinds
                return (" to " if len(texts) > 2 else ", ").join(map(self._text, (min(values), max(values))))
        return ", ".join(texts) if len(texts) <= 3 else f"of {len(texts):,} values"

    def _text(self, value: Any) -> str:
        if found := _date_time(value):
            rest = found["rest"].rstrip("0").rstrip(".") if "." in found["rest"] else found["rest"]
            time = found["minute"] + rest * self._has_seconds + found["zone"] * self._has_zone
            return f"{found['day']} {time}" if self._has_day else time
        if _is_number(value) and abs(value) >= 10_000:
            return f"{value:,}"
        return display.clipped(str(display.jsonable(value)), limits.PICTURE_CHARACTERS)

    def _shortened(self, names: dict[Node, str]) -> dict[Node, str]:
        distinct = set(names.values())
        start = _shared_start(distinct)
        end = _shared_start({name[len(start) :][::-1] for name in distinct})[::-1]
        self.notes += [
            f"All names {verb} {shared!r}." for verb, shared in (("begin with", start), ("end in", end)) if shared
        ]
        kept = {node: name[len(start) : len(name) - len(end)] for node, name in names.items()}
        return {node: display.clipped(name, limits.PICTURE_CHARACTERS) for node, name in kept.items()}


def wrapped(text: str, width: int = _WIDTH) -> list[str]:
    """After a space or a sign if it can be, and with no character lost."""
    lines = [""]
    for word in re.findall(rf"[^\W_]{{1,{width}}}[\W_]?|.", text, re.DOTALL):
        if lines[-1] and len(lines[-1] + word) > width:
            lines.append("")
        lines[-1] += word
    return lines


def question_of(asked: Question) -> str:
    options = (f"{name}: {_option(value)}" for name, value in asked.query.describe().items())
    return textwrap.shorten("; ".join([f"From {asked.source} to {asked.target}", *options]), 600, placeholder=" …")


def _shared_start(names: set[str]) -> str:
    """Whole words, which leave something of each name."""
    if len(names) < 2:
        return ""
    first, last = min(names), max(names)
    length = next(at for at, pair in enumerate(zip_longest(first, last)) if pair[0] != pair[1])
    shared = first[: min(length, min(map(len, names)) - 1, limits.PICTURE_CHARACTERS)] if first else ""
    if any(name[len(shared) : len(shared) + 1].isalnum() for name in names):
        shared = re.sub(r"[^\W_]+$", "", shared)
    return shared if len(shared) >= _LEAST_SHARED else ""


def _date_time(value: Any) -> re.Match[str] | None:
    return _DATE_TIME.fullmatch(display.jsonable(value)) if temporal_of(value) else None


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _event_keys(asked: Question, on: str) -> list[str]:
    """The times and the amount that the question follows on "nodes" or on "relationships"."""
    timeline = asked.query.ordered_by
    return list(dict.fromkeys(timeline.properties)) if timeline and timeline.on == on else []


def _default_keys(scene: Scene) -> list[str]:
    """The properties to write beside relationships: those that the question reads, then other numbers and times."""
    query = scene.asked.query
    present = {key for each in scene.relationships for key in each}
    read = [key for _, text in query.conditions for key in _keys_in(text) if key in present]
    keys = list(dict.fromkeys([*query.weight_properties, *_event_keys(scene.asked, "relationships"), *read]))
    del keys[_MOST_KEYS + 1 :]
    measures = Counter(key for each in scene.relationships for key, value in each.items() if _is_measure(key, value))
    for key in sorted(measures, key=lambda key: (key.lower() not in _LIKELY_KEYS, -measures[key], key)):
        if key not in keys and len(keys) < _MOST_KEYS:
            keys.append(key)
    return keys


def _keys_in(condition: str) -> Iterable[str]:
    return (part.key for part in tree.walk(parse_expression(condition)) if isinstance(part, tree.Property))


def _is_measure(key: str, value: Any) -> bool:
    is_id = key.lower().lstrip("~") == "id" or key.endswith(("_id", "Id", "ID"))
    return not is_id and (_is_number(value) or temporal_of(value) is not None)


def _option(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_option(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_option, value)) + "]"
    return str(display.jsonable(value))
