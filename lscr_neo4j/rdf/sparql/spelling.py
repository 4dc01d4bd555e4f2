r"""A query's literals in the one spelling that rdflib's grammar reads rightly.

That grammar turns a tab into spaces, and refuses -2.5, and \' between double quotes. rdflib's own pass over \u escapes
takes eight digits where it should take four, and does not see that a backslash was itself escaped.
"""

import re

from lscr_neo4j.errors import PatternError
from lscr_neo4j.rdf.literals import XSD

# What is read whole, so that a quote or a bracket in it is none: a string, an IRI, a comment, an escape, a number.
OPAQUE = re.compile(
    r"""(?P<quote>"{3}|'{3})(?P<long>(?:(?!(?P=quote))[^\\]|\\.)*+)(?P=quote)"""
    r"""|(?P<mark>["'])(?P<short>(?:(?!(?P=mark))[^\\\n\r]|\\.)*+)(?P=mark)"""
    r"""|<[^\s<>"{}]*>|#[^\n\r]*|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}|\\."""
    r"""|(?<![\w:.-])(?P<decimal>-[0-9]*\.[0-9]++)(?![eE])""",
    re.DOTALL,
)
_CODE_POINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\r": r"\r", '"': r"\"", "\\": r"\\"})


def respelled(text: str) -> str:
    return OPAQUE.sub(_token, text)


def with_strings_numbered(text: str) -> tuple[str, list[str]]:
    """A respelled text with "0", "1" and so on in place of its strings, and those strings."""
    strings: list[str] = []

    def numbered(token: re.Match[str]) -> str:
        if not (token["quote"] or token["mark"]):
            return token[0]
        strings.append(re.sub(r"(?s)\\.", _character, token["long"] or token["short"] or ""))
        return f'"{len(strings) - 1}"'

    return OPAQUE.sub(numbered, text), strings


def _token(token: re.Match[str]) -> str:
    if token["decimal"]:
        return f'"{token[0]}"^^<{XSD}decimal>'
    if not (token["quote"] or token["mark"]):
        return token[0] if token[0].startswith("#") else re.sub(_CODE_POINT, _character, token[0])
    content = re.sub(rf"(?s){_CODE_POINT}|\\.", _character, token["long"] or token["short"] or "")
    line_ends = "\n" * token[0].count("\n")  # so that an error further on has its own line number
    return f'{line_ends}"{content.translate(_ESCAPES)}"'


def _character(escape: re.Match[str]) -> str:
    letter, digits = escape[0][1], escape[0][2:]
    if letter in _ESCAPED:
        return _ESCAPED[letter]
    if digits and int(digits, 16) <= 0x10FFFF and not 0xD800 <= int(digits, 16) <= 0xDFFF:
        return chr(int(digits, 16))
    raise PatternError(f"SPARQL syntax error: {escape[0]} stands for no character.")
