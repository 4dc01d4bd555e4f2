"""Which changes could alter the value of some Cypher. When in doubt, all of them."""

import re
from functools import lru_cache

from lscr_neo4j.query.names import OWN_LABEL, OWN_PREFIX
from lscr_neo4j.query.tokens import Token, tokens

# The plugin's change log holds labels, types and keys by name, and these two. No name can hold a NUL.
NODES = "\0nodes"  # a node was created or deleted
RELATIONSHIPS = "\0relationships"  # a relationship was created or deleted
ANYTHING = "\0anything"

_TEMPORAL = {"date", "datetime", "localdatetime", "time", "localtime"}
_VOLATILE = {"rand", "randomuuid", "timestamp"}
_REFLECTIVE = {"labels", "keys", "properties"}
_PURE_NAMESPACES = {"duration", "point", "vector", "coll"}
_BEFORE_A_LIST = {"IN", "UNWIND", "RETURN", "THEN", "ELSE", "WITH"}
# Matched against one character a token: n for a name, v for any other value, and symbols as they are.
_TYPED_RELATIONSHIP = re.compile(r"-\[n?:n(\|:?n)*[\]*{vn]")


@lru_cache(maxsize=256)
def dependencies(text: str, anchored: bool) -> frozenset[str] | None:
    """The names whose change could alter `text`, or None if it can change by itself and is never cached."""
    found = tokens(text)
    names = {token.text for token in found if token.kind == "name"}
    shape = "".join({"name": "n", "symbol": token.text[:1]}.get(token.kind, "v") for token in found)
    if "timezone" in names or _reads_our_marks(found, shape):
        return None
    if not anchored:
        names.add(NODES)
    for call in re.finditer(r"n(\.n)*\(", shape):
        function = [token.text.lower() for token in found[call.start() : call.end() - 1 : 2]]
        no_argument = shape[call.end() : call.end() + 1] == ")"
        if len(function) > 1 and function[0] not in _PURE_NAMESPACES:
            return None
        if function[0] in _VOLATILE or (function[0] in _TEMPORAL and no_argument):
            return None
        if function[0] in _REFLECTIVE:
            names.add(ANYTHING)
    if "--" in shape or any(
        not _TYPED_RELATIONSHIP.match(shape, bracket.start()) for bracket in re.finditer(r"-\[", shape)
    ):
        names.add(RELATIONSHIPS)
    subscripts = (found[at.start()] for at in re.finditer(r"[nv)\]}](?=\[)", shape))
    if re.search(r"[%$]|\.\*", shape) or any(token.keyword not in _BEFORE_A_LIST for token in subscripts):
        names.add(ANYTHING)
    return frozenset(names)


def _reads_our_marks(found: tuple[Token, ...], shape: str) -> bool:
    """The change log leaves our own labels and properties out."""
    return any(
        (token.text.startswith(OWN_LABEL) and token.text != OWN_LABEL)
        or (token.text.startswith(OWN_PREFIX) and (shape[at - 1] == "." or shape[at - 1 : at + 2] in ("{n:", ",n:")))
        for at, token in enumerate(found)
        if token.kind == "name"
    )
