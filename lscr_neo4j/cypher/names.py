"""Labels, types and property keys in Cypher text. This is the one place that quotes and unquotes them."""

import difflib
from collections.abc import Iterable

from lscr_neo4j.errors import QueryError

OWN_LABEL = "Lscr"  # on every node of ours, beside a more exact label that starts the same
OWN_PREFIX = "lscr_"  # on every property, parameter and variable of ours


def quote(name: str) -> str:
    """Return `name` as a Cypher identifier that means exactly that name.

    >>> quote("has`tick")
    '`has``tick`'
    """
    if not isinstance(name, str) or not name or "\0" in name:
        raise QueryError(f"{name!r} cannot be a name in Neo4j: it must be text, not empty, with no NUL.")
    # Cypher decodes \uXXXX before it reads backticks, so the backslash is itself written as an escape.
    return "`" + name.replace("`", "``").replace("\\", "\\u005C") + "`"


def unquoted(name: str) -> str:
    """Return the name that was typed, with or without backticks.

    >>> unquoted(" `has``tick` ")
    'has`tick'
    """
    name = name.strip()
    if len(name) > 1 and name[0] == name[-1] == "`":
        return name[1:-1].replace("``", "`").replace("\\u005C", "\\")
    return name


def shown(name: str) -> str:
    """Return `name` as one would type it in Cypher: quoted only if it must be."""
    if name.isascii() and name.isidentifier():
        return name
    return quote(name) if name and "\0" not in name else repr(name)


def suggestion(name: str, known: Iterable[str], *, cutoff: float = 0.6) -> str:
    """Return " Did you mean 'x'?" for the nearest of `known`, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=cutoff)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
