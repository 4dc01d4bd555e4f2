"""The query's options as flags, and their text as values."""

import inspect
import json
import re
from collections.abc import Callable, Iterable
from typing import Any

import typer

from lscr_neo4j.cli.flags import Command, flag, gathered, spelled
from lscr_neo4j.errors import QueryError
from lscr_neo4j.query.options import OPTIONS

_SCALARS = {"count": int, "seconds": float}
_FORMS = {
    "types": " A,B or repeated; each may be TYPE:in, TYPE:both or 'TYPE WHERE r.amount > 5'.",
    "exclusions": " A,B or repeated.",
    "waypoints": " Repeat it for a union.",
    "nodes": " Repeat it for a union.",
    "params": " NAME=VALUE, repeated, or a JSON object.",
}
_TYPE = re.compile(r"\s*((?:`[^`]*`)++|.+?)(?::(out|in|both))?(?:\s+WHERE\s+(.+))?\s*", re.DOTALL)


def node_set(text: str) -> Any:
    """A pattern, `Label:property=value` or SPARQL as it is; a JSON list or object as in a config map."""
    return _json(text) if text.lstrip().startswith(("[", "{")) else text


def with_query_options(names: Iterable[str] = OPTIONS) -> Callable[[Command], Command]:
    flags = list(map(_flag, names))
    if "via" in names:
        flags.append(flag("then", list[str] | None, typer.Option(help="A further waypoint, after --via. Repeatable.")))
    return gathered("options", flags, _options)


def _flag(name: str) -> inspect.Parameter:
    kind, meaning = OPTIONS[name].metadata["kind"], OPTIONS[name].metadata["help"]
    if kind == "switch":
        both = f"{spelled(name)}/{spelled('no_' + name)}"
        return flag(name, bool, typer.Option(both, help=meaning), OPTIONS[name].default)
    spellings = [spelled(name), *["--param"] * (kind == "params")]
    value: Any = list[str] if kind in _FORMS else _SCALARS.get(kind, str)
    return flag(name, value | None, typer.Option(*spellings, help=meaning + _FORMS.get(kind, "")))


def _options(then: list[str] | None = None, **given: Any) -> dict[str, Any]:
    readers: dict[str, Callable[[list[str]], Any]] = {
        "types": lambda texts: [each for text in texts for each in _types(text)],
        "exclusions": lambda texts: [
            each["type"] if isinstance(each, dict) else each for text in texts for each in _types(text)
        ],
        "waypoints": lambda texts: node_set(texts[0]) if len(texts) == 1 else list(map(node_set, texts)),
        "nodes": lambda texts: list(map(node_set, texts)),
        "params": lambda texts: {name: value for text in texts for name, value in _params(text).items()},
    }
    options = {
        name: readers.get(OPTIONS[name].metadata["kind"], lambda value: value)(value)
        for name, value in given.items()
        if value is not None
    }
    if then:
        if "via" not in options:
            raise QueryError("--then names the waypoint after --via, so it needs --via.")
        options["via"] = {"inOrder": [options["via"], *map(node_set, then)]}
    return options


def _types(text: str) -> list[Any]:
    from lscr_neo4j.query.node_sets import unquoted

    if text.lstrip().startswith(("[", "{")):
        value = _json(text)
        return value if isinstance(value, list) else [value]
    listed, where = re.fullmatch(r"((?:`[^`]*`|.)*?)(\s+WHERE\s.*)?", text, re.DOTALL).groups("")  # type: ignore[union-attr]
    items = re.findall(r"(?:`[^`]*`|[^,])+", listed)
    found = filter(None, (_TYPE.fullmatch(item + where * (at == len(items))) for at, item in enumerate(items, 1)))
    return [{"type": unquoted(each[1]), "direction": each[2], "where": each[3]} for each in found]


def _params(text: str) -> dict[str, Any]:
    from lscr_neo4j.query.values import read_value

    if text.lstrip().startswith("{"):
        return dict(_json(text))
    name, equals, value = text.partition("=")
    if not equals:
        raise QueryError(f"A parameter is NAME=VALUE, not {text!r}.")
    return {name.strip().removeprefix("$"): _json(value) if value.startswith(("[", "{", '"')) else read_value(value)}


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise QueryError(f"This starts as JSON does, but is not valid JSON ({error}): {text[:200]}") from None
