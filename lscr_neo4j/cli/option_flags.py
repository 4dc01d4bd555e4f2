"""Declared options as flags. Flags that are repeated add up, or are refused where they cannot."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from types import GenericAlias
from typing import Any, TypeVar

import typer

from lscr_neo4j.cli import flag_values
from lscr_neo4j.cli.flag_values import node_set
from lscr_neo4j.cli.flags import Command, flag, gathered, spelled
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query import options as declared
from lscr_neo4j.query.options import OPTIONS, Option

T = TypeVar("T")

_METAVARS = {str: "TEXT", int: "NUMBER", float: "SECONDS"}
# For the flags that are parts of an option, where the text is not itself the value.
_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("max_gap", "min_gap", "default", "most", "least"), flag_values.number),
    **dict.fromkeys(("cheapest", "strongest"), flag_values.weights),
    "ratio": flag_values.ratio,
}


def with_options(options: Sequence[Option]) -> Callable[[Command], Command]:
    """Replace a command's parameter `options` by the flags of these, and give it their values by name."""
    flags = []
    for option in sorted(options, key=lambda option: option.name in OPTIONS):  # the command's own come first
        flags.append(_flag(option))
        for part, takes, meaning in option.parts:
            details = typer.Option(spelled(part), metavar=takes, help=meaning)
            flags.append(flag(part, list[str] | None, details) if takes else flag(part, bool, details, False))
    return gathered("options", flags, lambda **given: read_flags(options, given))


def _once(name: str, values: list[T]) -> T:
    """The value of a flag that has only one."""
    if len(set(values)) > 1:
        raise QueryError(f"{spelled(name)} takes one value, and was given {' and '.join(map(str, values))}.")
    return values[0]


def _flag(option: Option) -> inspect.Parameter:
    name, kind = option.name, option.kind
    if kind is declared.SWITCH:
        spelling = f"{spelled(name)}/{spelled('no_' + name)}" if name in OPTIONS else spelled(name)
        return flag(name, bool, typer.Option(spelling, help=option.help), option.default)
    spellings = [spelled(name), "--param"] if kind is declared.PARAMS else [spelled(name)]
    details = typer.Option(
        *spellings, metavar=kind.metavar or _METAVARS[kind.flag_type], help=f"{option.help} {kind.hint}".rstrip()
    )
    return flag(name, GenericAlias(list, kind.flag_type) | None, details)


def read_flags(known: Iterable[Option], flags: dict[str, Any]) -> dict[str, Any]:
    """The values of the flags that say something, as Python takes them."""
    given = {name: value for name, value in flags.items() if value is not None and value != []}
    of_nodes = given.get("of") == ["nodes"]
    options = {each.name: _read(each, given[each.name], of_nodes) for each in known if each.name in given}
    if "sequence" in given:
        if "types" in options:
            raise QueryError("--sequence says what each hop may be, as --types does. Give one of the two.")
        options["types"] = {"sequence": [step for text in given["sequence"] for step in flag_values.steps(text)]}
    if given.keys() & {"via_rel", "then", "then_rel"}:
        options["via"] = _waypoints(options.get("via"), given)
    for name, with_parts in (("ordered_by", _timeline), ("best", _weighted)):
        if parts := {part: given[part] for part, _, _ in OPTIONS[name].parts if given.get(part)}:
            options[name] = with_parts(options.get(name), parts)
    return options


def _read(option: Option, given: Any, of_nodes: bool) -> Any:
    name, kind = option.name, option.kind
    if kind is declared.REMOVABLE:
        kind = declared.NODES if of_nodes else declared.TYPES
    match kind:
        case declared.SWITCH:
            return given
        case declared.TYPES | declared.EXCLUSIONS:
            items = [each for text in given for each in flag_values.rels(text)]
            return items[0] if len(items) == 1 and isinstance(items[0], dict) and "type" not in items[0] else items
        case declared.CONDITION:
            return flag_values.conditions(given)
        case declared.WAYPOINTS:
            return node_set(given[0]) if len(given) == 1 else list(map(node_set, given))
        case declared.NODES:
            return list(map(node_set, given))
        case declared.TIMELINE | declared.BEST:
            text = _once(name, given)
            return flag_values.from_json(text) if text.lstrip().startswith(("{", '["')) else text
        case declared.WEIGHTS:
            return flag_values.weights(_once(name, given))
        case declared.NAMES:
            return [each for text in given for each in flag_values.names(text)]
        case declared.PARAMS:
            return _params(given)
    return _once(name, given)


def _params(texts: list[str]) -> dict[str, Any]:
    params: dict[str, Any] = {}
    for text in dict.fromkeys(texts):
        for name, value in flag_values.params(text).items():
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
    items = [each for text in texts for each in flag_values.rels(text)]
    if not items:
        raise QueryError("--via-rel and --then-rel need a relationship type.")
    return [each if isinstance(each, dict) else {"type": each} for each in items]


def _timeline(ordered_by: Any, parts: dict[str, Any]) -> dict[str, Any]:
    if ordered_by is None:
        raise QueryError(f"{spelled(next(iter(parts)))} needs --ordered-by, the property that holds the time.")
    timeline = dict(ordered_by) if isinstance(ordered_by, dict) else {"key": ordered_by}
    for name, given in parts.items():
        if name in timeline:
            raise QueryError(f"{spelled(name)} is also given inside --ordered-by.")
        timeline[name] = given if given is True else _READERS.get(name, str)(_once(name, given))
    return timeline


def _weighted(best: Any, parts: dict[str, Any]) -> dict[str, Any]:
    objectives = [spelled(name) for name in ("cheapest", "strongest") if name in parts]
    if not objectives:
        raise QueryError(f"{spelled(next(iter(parts)))} needs --cheapest or --strongest, which name the weight.")
    if len(objectives := objectives + ["--best"] * (best is not None)) > 1:
        raise QueryError(f"{' and '.join(objectives)} each say which walk is wanted. Give one of them.")
    return {name: _READERS[name](_once(name, given)) for name, given in parts.items()}
