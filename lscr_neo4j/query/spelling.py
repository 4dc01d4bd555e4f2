"""Names that were typed as they would stand in Cypher, such as `X|Y` or `r.at`.

A text that the database has as a name is always that name. What is plainly Cypher, and cannot be honoured, is
refused: taken for a name that matches nothing, it would bar no hop and allow none.
"""

import re
from collections.abc import Set

from lscr_neo4j.cypher.names import unquoted
from lscr_neo4j.errors import QueryError

_QUOTED = r"(?:`[^`]*`)++"
_BOUNDS = r"\{[\d\s,]*+\}"
_SIGNS = {
    "relationship type": re.compile(r"[|,&!%*+(){}\[\]<>`]|^:|:(?:out|in|both)$"),
    "label": re.compile(r"[|:&!%`]"),
    "property": re.compile(r"[,`]|^[rxne]\.|\s(?i:ASC|DESC)"),
}
_WRAPPED = re.compile(r"\[\s*+\w*+\s*+(:.*)\]|\(([^()]*)\)", re.DOTALL)
_DIRECTED = re.compile(r":?\s*+(.*?)(?::(out|in|both))?", re.DOTALL)
_NO_OPERANDS = re.compile(rf"\*[\d.]*+|\+|{_BOUNDS}|^<?-|->?$")  # repeats and arrows
_OPERAND = re.compile(rf"{_QUOTED}|[^`&!%()\[\]<>:\s]++")
_OF_A_VARIABLE = re.compile(rf"[rxne]\.({_QUOTED}|\w+)")
_SORTED = re.compile(r"(?i)(.*\S)\s++(?:ASC|DESC)(?:ENDING)?")


def may_be_cypher(kind: str, text: str) -> bool:
    return not text.isidentifier() and _SIGNS[kind].search(text) is not None


def deciding_names(text: str) -> frozenset[str]:
    """The names whose coming or going could change how the text is read."""
    odd = [item for item in _items(text, "|,") if not item.isidentifier()]
    return frozenset([text, *odd, *(name for item in odd for name in _operands(item))])


def types_in(text: str, existing: Set[str]) -> tuple[tuple[str | None, str | None], ...]:
    """The types that `text` lists, each with its direction if it has one. A star is None, for any type."""
    if text in existing:
        return ((text, None),)
    wrapped = _WRAPPED.fullmatch(text.strip())
    inner = (wrapped[1] or wrapped[2]) if wrapped else text
    found = [_type_in(item, existing) for item in _items(inner, "|" if "://" in inner else "|,")]  # IRIs have commas
    return tuple(found) if found and all(name != "" for name, _ in found) else ((text, None),)


def _type_in(item: str, existing: Set[str]) -> tuple[str | None, str | None]:
    directed = _DIRECTED.fullmatch(item)
    assert directed
    name, direction = (item, None) if item in existing else directed.groups()
    if name in existing:
        return name, direction
    if name == "*":
        return None, direction
    if name.count("(") != name.count(")") and (name.startswith("(") or name.endswith(")")):
        raise QueryError(
            f"No relationship type is named {item!r}. To repeat a group of steps, use "
            "lscr.repeat(lscr.sequence(...)), or --sequence with brackets that match, as in '(A,B:in)+'."
        )
    if _is_expression(name, existing):
        raise QueryError(
            f"No relationship type is named {item!r}, and of Cypher's signs only the bar is read in a name. Bar types "
            "with `exclude_types`, turn them with `direction`, and repeat them in a sequence."
        )
    return unquoted(name), direction


def labels_in(text: str, existing: Set[str]) -> tuple[tuple[str, ...], ...]:
    """The choices that `text` gives, each as the labels that a node must all have."""
    if text in existing:
        return ((text,),)
    choices = [_labels_in(item, existing) for item in _items(text, "|")]
    return tuple(choices) if choices and all(map(all, choices)) else ((text,),)


def _labels_in(item: str, existing: Set[str]) -> tuple[str, ...]:
    if item in existing:
        return (item,)
    labels = tuple(map(unquoted, _items(item, ":&")))
    if labels and all(label in existing for label in labels):
        return labels
    if _is_expression(item, existing):
        raise QueryError(f"No label is named {item!r}. Write such an expression in a pattern, as in (x:A&!B).")
    return (unquoted(item.removeprefix(":")),)


def keys_in(text: str, existing: Set[str]) -> tuple[str, ...]:
    """The properties that `text` lists."""
    items = [text] if text in existing else _items(text, ",")
    return tuple(_key_in(item, existing) for item in (items if len(items) > 1 else [text]))


def _key_in(text: str, existing: Set[str]) -> str:
    if text in existing:
        return text
    if (sorted_by := _SORTED.fullmatch(text)) and _bare_key(sorted_by[1]) in existing:
        raise QueryError(
            f"No property is named {text!r}. Give only its name, and for a falling order use "
            "lscr.timeline(..., falling=True) or --falling."
        )
    return _bare_key(text) or text


def _bare_key(text: str) -> str:
    of_a_variable = _OF_A_VARIABLE.fullmatch(text.strip())
    return unquoted(of_a_variable[1] if of_a_variable else text)


def _is_expression(text: str, existing: Set[str]) -> bool:
    """Whether it is more than one name, and all the names in it are the database's."""
    operands = _operands(text)
    return bool(text) and operands != [unquoted(text)] and all(name in existing for name in operands)


def _operands(text: str) -> list[str]:
    if re.fullmatch(_QUOTED, text):
        return [unquoted(text)]
    return list(map(unquoted, _OPERAND.findall(_NO_OPERANDS.sub("", text))))


def _items(text: str, separators: str) -> list[str]:
    """What stands between the separators, which do not count in a quoted name or in the bounds of a repeat."""
    items = re.findall(rf"(?:{_QUOTED}|{_BOUNDS}|[^{separators}])++", text)
    return [item.strip() for item in items if item.strip()]
