"""The query's options as flags. Flags that are repeated add up, or are refused where they cannot."""

import inspect
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import typer

from lscr_neo4j.cli import reading
from lscr_neo4j.cli.flags import Command, flag, gathered, spelled
from lscr_neo4j.cli.reading import node_set
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.options import OPTIONS

__all__ = ["node_set", "once", "with_query_options"]

T = TypeVar("T")

_NUMBERS: dict[str, Any] = {"count": list[int], "seconds": list[float]}
_FORMS = {
    "types": " A,B or repeated; each may be TYPE:in, TYPE:both or 'TYPE WHERE r.amount > 5'.",
    "exclusions": " As --types. With a direction or a condition, only that is barred.",
    "condition": " Repeat it for several.",
    "waypoints": " Repeat it for a union.",
    "nodes": " Repeat it for a union.",
    "params": " NAME=VALUE, repeated, or a JSON object.",
}
# Flags that are parts of an option, after which they are listed: the name, what it takes and its meaning.
_PARTS: dict[str, list[tuple[str, str | None, str]]] = {
    "types": [("sequence", "STEPS", "The whole walk, step by step, as in 'OWNS,TRANSFER|WITHDRAW{1,3},OWNS:in'.")],
    "via": [
        ("via_rel", "TYPES", "The walk must use one of these relationships, written as for --types."),
        ("then", "NODES", "A further waypoint, after --via or --via-rel. Repeatable."),
        ("then_rel", "TYPES", "A further waypoint that is a relationship. Repeatable."),
    ],
    "ordered_by": [
        ("on", "WHAT", "Where the --ordered-by property is: relationships (the default) or nodes."),
        ("falling", None, "Time falls along the walk."),
        ("skip_untimed", None, "A relationship with no time may be walked."),
        ("max_gap", "GAP", "The most between one event and the next: a number, or a duration such as P2D or PT36H."),
        ("amount", "PROPERTY", "The property that holds an event's amount."),
        ("ratio", "LOW,HIGH", "Each amount is from LOW to HIGH times the one before. Either may be left out."),
    ],
}


def with_query_options(names: Collection[str] = OPTIONS) -> Callable[[Command], Command]:
    flags = []
    for name in names:
        flags.append(_flag(name))
        for part, takes, meaning in _PARTS.get(name, ()):
            option = typer.Option(spelled(part), metavar=takes, help=meaning)
            flags.append(flag(part, list[str] | None, option) if takes else flag(part, bool, option, False))
    return gathered("options", flags, _options)


def once(name: str, values: list[T]) -> T:
    """The value of a flag that has only one."""
    if len(set(values)) > 1:
        raise QueryError(f"{spelled(name)} takes one value, and was given {' and '.join(map(str, values))}.")
    return values[0]


def _flag(name: str) -> inspect.Parameter:
    kind, meaning = OPTIONS[name].metadata["kind"], OPTIONS[name].metadata["help"]
    if kind == "switch":
        both = f"{spelled(name)}/{spelled('no_' + name)}"
        return flag(name, bool, typer.Option(both, help=meaning), OPTIONS[name].default)
    spellings = [spelled(name), "--param"] if kind == "params" else [spelled(name)]
    option = typer.Option(*spellings, help=meaning + _FORMS.get(kind, ""))
    return flag(name, _NUMBERS.get(kind, list[str]) | None, option)


def _options(**flags: Any) -> dict[str, Any]:
    given = {name: value for name, value in flags.items() if value is not None and value != []}
    options = {name: _read(name, value) for name, value in given.items() if name in OPTIONS}
    if "sequence" in given:
        if "types" in options:
            raise QueryError("--sequence says what each hop may be, as --types does. Give one of the two.")
        options["types"] = {"sequence": [step for text in given["sequence"] for step in reading.steps(text)]}
    if given.keys() & {"via_rel", "then", "then_rel"}:
        options["via"] = _waypoints(options.get("via"), given)
    parts = {name: given[name] for name, _, _ in _PARTS["ordered_by"] if given.get(name)}
    if parts:
        options["ordered_by"] = _timeline(options.get("ordered_by"), parts)
    return options


def _read(name: str, given: Any) -> Any:
    match OPTIONS[name].metadata["kind"]:
        case "switch":
            return given
        case "types" | "exclusions":
            items = [each for text in given for each in reading.rels(text)]
            return items[0] if len(items) == 1 and isinstance(items[0], dict) and "type" not in items[0] else items
        case "condition":
            return reading.conditions(given)
        case "waypoints":
            return node_set(given[0]) if len(given) == 1 else list(map(node_set, given))
        case "nodes":
            return list(map(node_set, given))
        case "timeline":
            text = once(name, given)
            return reading.from_json(text) if text.lstrip().startswith("{") else text
        case "params":
            return _params(given)
    return once(name, given)


def _params(texts: list[str]) -> dict[str, Any]:
    params: dict[str, Any] = {}
    for text in dict.fromkeys(texts):
        for name, value in reading.params(text).items():
            if name in params:
                raise QueryError(f"The parameter {name!r} is given twice. For several values, give a list: [1, 2].")
            params[name] = value
    return params


def _waypoints(first: Any, given: dict[str, Any]) -> Any:
    if "via_rel" in given:
        if first is not None:
            raise QueryError("--via and --via-rel each name the first waypoint. Name the next by --then or --then-rel.")
        first = _rel_waypoint(given["via_rel"])
    if first is None:
        raise QueryError("--then names the waypoint after --via, so it needs --via or --via-rel. So does --then-rel.")
    if "then" in given and "then_rel" in given:
        raise QueryError(
            "--then and --then-rel do not say which comes first. Use --then for all, and write a relationship "
            """as JSON: --then '{"type": "TRANSFER"}'."""
        )
    later = [*map(node_set, given.get("then", ())), *(_rel_waypoint([text]) for text in given.get("then_rel", ()))]
    return {"inOrder": [first, *later]} if later else first


def _rel_waypoint(texts: list[str]) -> list[Any]:
    items = [each for text in texts for each in reading.rels(text)]
    if not items:
        raise QueryError("--via-rel and --then-rel need a relationship type.")
    return [each if isinstance(each, dict) else {"type": each} for each in items]


def _timeline(ordered_by: Any, parts: dict[str, Any]) -> dict[str, Any]:
    if ordered_by is None:
        raise QueryError(f"{spelled(next(iter(parts)))} needs --ordered-by, the property that holds the time.")
    timeline = dict(ordered_by) if isinstance(ordered_by, dict) else {"key": ordered_by}
    readers: dict[str, Callable[[str], Any]] = {"max_gap": reading.gap, "ratio": reading.ratio}
    for name, given in parts.items():
        if name in timeline:
            raise QueryError(f"{spelled(name)} is also given inside --ordered-by.")
        timeline[name] = given if given is True else readers.get(name, str)(once(name, given))
    return timeline
