"""The text of a flag as the value that a config map would hold. Nothing that was typed is dropped."""

import json
import re
from collections.abc import Iterator
from typing import Any

from lscr_neo4j import limits
from lscr_neo4j.errors import QueryError

_QUOTED = r"`[^`]*`"
_WHERE = re.compile(rf"((?:{_QUOTED}|.)*?)(?:\s+(?:WHERE\b|where\b(?=.*\br\b))(.*))?", re.DOTALL)
_DIRECTED = re.compile(r"(.+?)(?::(out|in|both))?", re.DOTALL)
_REPEATED = re.compile(r"(.*?)(?:([*+])|\{\s*(\d{0,18})\s*(,?)\s*(\d{0,18})\s*\})?", re.DOTALL)
_LEADING_WHERE = re.compile(r"^\s*WHERE\b", re.IGNORECASE)


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("[", "{"))


def from_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_each_key_once)
    except (ValueError, RecursionError) as error:
        raise QueryError(f"This starts as JSON does, but is not valid JSON ({error}): {text[:200]}") from None


def node_set(text: str) -> Any:
    """A pattern, `Label:property=value` or SPARQL as it is; a JSON list or object as in a config map."""
    return from_json(text) if is_json(text) else text


def rels(text: str) -> list[Any]:
    """`A,B:in WHERE …`, where the condition belongs to the last type."""
    if is_json(text):
        return _listed(from_json(text))
    names, where = _cut_at_where(text)
    items = _split(names, ",")
    return [_rel(item, where if at == len(items) else None) for at, item in enumerate(items, 1)]


def steps(text: str) -> list[Any]:
    """`A,(B|C:in{1,3},D)+ WHERE …`: commas part the steps, and the condition belongs to the last step."""
    if is_json(text):
        value = from_json(text)
        return _listed(value["sequence"] if isinstance(value, dict) and list(value) == ["sequence"] else value)
    return _steps(*_cut_at_where(text))


def names(text: str) -> list[Any]:
    return _listed(from_json(text)) if is_json(text) else list(map(_unquoted, _split(text, ",")))


def conditions(texts: list[str]) -> str:
    """All of them."""
    if len(texts) == 1:
        return texts[0]
    from lscr_neo4j.query.relationships import as_condition

    return " AND ".join(f"({as_condition(text)}\n)" for text in texts)


def params(text: str) -> dict[str, Any]:
    if text.lstrip().startswith("{"):
        return dict(from_json(text))
    name, equals, value = text.partition("=")
    if not equals:
        raise QueryError(f"A parameter is NAME=VALUE, not {text!r}.")
    return {name.strip().removeprefix("$"): _value(value)}


def weights(text: str) -> Any:
    """A property, or `A=0,B=fee`."""
    if is_json(text):
        return from_json(text)
    pairs = [_split(item, "=") for item in _split(text, ",")]
    if all(len(pair) == 1 for pair in pairs):
        return text
    by_type = {_unquoted(pair[0]): number(pair[1]) for pair in pairs if len(pair) == 2}
    if len(by_type) < len(pairs):
        raise QueryError(
            f"Weights are a property, or each type once with a number or property, as in A=0,B=fee: {text}"
        )
    return by_type


def number(text: str) -> Any:
    """A number, or else the text, which the query reads as a duration or a name, or refuses."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def ratio(text: str) -> Any:
    if is_json(text):
        return from_json(text)
    try:
        low, high = (float(bound) if bound.strip() else None for bound in re.split(r"\.\.|[,:]", text))
    except ValueError:
        raise QueryError(f"--ratio is LOW,HIGH, as in 0.8,1, and either may be left out: not {text!r}.") from None
    return [low, high]


def _value(text: str) -> Any:
    from lscr_neo4j.values.literals import read_value

    if not text.startswith(("[", "{", '"')):
        return read_value(text)
    try:
        return from_json(text)
    except QueryError:
        value = read_value(text)  # a list or a map as Cypher writes it
        if isinstance(value, str):
            raise
        return value


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"it has the key {key!r} twice")
        found[key] = value
    return found


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _groups(pattern: re.Pattern[str], text: str) -> tuple[Any, ...]:
    found = pattern.fullmatch(text)
    if found is None:
        raise QueryError("A relationship type has no name.")
    return found.groups()


def _cut_at_where(text: str) -> tuple[str, str | None]:
    names, where = _groups(_WHERE, text)
    if (_LEADING_WHERE.match(text) and len(text.split()) > 1) or (where is not None and not names.strip(", ")):
        raise QueryError(f"A condition here follows a type's name. For every type, use --where: {text}")
    return names, where and where.strip()


def _split(text: str, separator: str) -> list[str]:
    items = re.findall(rf"(?:{_QUOTED}|[^{separator}])+", text)
    return [item.strip() for item in items if item.strip()]


def _rel(text: str, where: str | None) -> dict[str, Any]:
    name, direction = _groups(_DIRECTED, text)
    # With its backticks, a quoted name that has a bar or is a star is not read as a sign if no type has that name.
    return {"type": name if "|" in name or name == "`*`" else _unquoted(name), "direction": direction, "where": where}


def _unquoted(name: str) -> str:
    return name[1:-1].replace("``", "`") if re.fullmatch(f"(?:{_QUOTED})+", name) else name


def _steps(text: str, where: str | None) -> list[Any]:
    items = [""]
    for token, depth in _with_depths(text):
        if token == "," and not (depth and items[-1].lstrip().startswith("(")):
            items.append("")
        else:
            items[-1] += token
    items = [item.strip() for item in items if item.strip()]
    return [_step(item, where if at == len(items) else None) for at, item in enumerate(items, 1)]


def _with_depths(text: str) -> Iterator[tuple[str, int]]:
    """Each quoted name, pair of bounds or other character, and how many brackets are open after it."""
    depth = 0
    for token in re.findall(rf"{_QUOTED}|\{{[\d\s,]*\}}|.", text, re.DOTALL):
        depth = max(depth + (token == "(") - (token == ")"), 0)
        limits.check_limit(depth, limits.NESTING, "groups inside one another in a sequence")
        yield token, depth


def _is_group(text: str) -> bool:
    """Brackets round one plain name are left to the query, since they may be part of it."""
    *inside, (last, open_at_last) = _with_depths(text or " ")
    is_bracketed = last == ")" and not open_at_last and all(depth for _, depth in inside)
    return is_bracketed and any(token[0] in ",|*+{(" for token, _ in inside[1:])


def _step(text: str, where: str | None) -> Any:
    names, sign, least, comma, most = _groups(_REPEATED, text)
    if sign == "*" and names.rstrip()[-1:] in ("", "|"):  # it stands where a name would
        names, sign = text, None
    if _is_group(names.strip()):
        choices: Any = {"sequence": _steps(names.strip()[1:-1], where)}
        least = "1" if least is None else least
    else:
        choices = [_rel(name, where) for name in _split(names, "|")]
    if sign:
        return {"repeat": choices, "least": 0 if sign == "*" else 1}
    if least is None:
        return choices
    if not comma and (most or not least):
        raise QueryError(f"A step of --sequence repeats as in A{{2}}, A{{1,3}}, A{{2,}}, A+ or A*, not as in {text}.")
    most = most if comma else least
    return {"repeat": choices, "least": int(least or 0), "most": int(most) if most else None}
