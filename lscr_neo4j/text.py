"""Users' text on its way to a terminal, a spreadsheet or a file."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from lscr_neo4j.errors import InputError

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def printable(text: str, *, lines: bool = False) -> str:
    """Spell out control characters, which a terminal would obey; with `lines`, keep the line breaks."""
    return _CONTROL.sub(lambda found: found[0] if lines and found[0] == "\n" else ascii(found[0])[1:-1], text)


def spreadsheet_safe(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    runs = cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) and not _NUMBER.fullmatch(cell)
    return "'" + cell if runs else cell


def write_whole(file: str | os.PathLike[str], text: str | Iterable[str]) -> None:
    """Write all of `text`, which may come in pieces, or leave the file as it was."""
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else None
    if not isinstance(name, str) or "\0" in name or not Path(name).name:
        raise InputError(f"{file!r} is not the name of a file.")
    path = Path(name)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as opened:
            opened.writelines([text] if isinstance(text, str) else text)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
