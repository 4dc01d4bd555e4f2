"""Users' text on its way to a terminal, a spreadsheet or a file."""

import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from lscr_neo4j.errors import InputError

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NO_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
# Where commas are decimal marks, a spreadsheet splits at semicolons and heeds no quote within a line.
_CELL_START, _RUNS = r"(?:^|(?<=[;\t]))", r"""(?=['" ]*[-=+@\t\r])"""
_FORMULA, _GUARD = re.compile(_CELL_START + _RUNS), re.compile(f"{_CELL_START}'{_RUNS}")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def printable(text: str, *, lines: bool = False) -> str:
    """Spell out control characters, which a terminal would obey; with `lines`, keep the line breaks."""
    return _CONTROL.sub(lambda found: found[0] if lines and found[0] == "\n" else ascii(found[0])[1:-1], text)


def fit_for_xml(text: str) -> str:
    """As `printable`, and likewise spell out the other characters that XML cannot hold."""
    return _NO_XML.sub(lambda found: ascii(found[0])[1:-1], printable(text))


def spreadsheet_safe(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula, wherever it may start a cell."""
    return cell if _NUMBER.fullmatch(cell) else _FORMULA.sub("'", cell)


def unguarded(cell: str) -> str:
    """The text that `spreadsheet_safe` was given."""
    return _GUARD.sub("", cell) if "'" in cell else cell


def file_named(file: str | os.PathLike[str]) -> Path:
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else None
    if not isinstance(name, str) or "\0" in name or not Path(name).name:
        raise InputError(f"{file!r} is not the name of a file.")
    return Path(name)


def write_whole(file: str | os.PathLike[str], content: str | bytes | Iterable[str | bytes]) -> None:
    """Write all of `content`, which may come in pieces, or leave the file as it was. It keeps its mode and links."""
    path = file_named(file)
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    try:
        before = path.stat() if path.exists() else None
        if before and (before.st_nlink > 1 or not stat.S_ISREG(before.st_mode)):
            _write_in_place(path, data)
        else:
            _replace(Path(os.path.realpath(path)), data, before)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error


def _replace(path: Path, data: Iterable[bytes], before: os.stat_result | None) -> None:
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with os.fdopen(os.open(partial, _NEW_FILE, 0o600 if before else 0o666), "wb") as opened:
            opened.writelines(data)
        if before:
            with suppress(OSError, AttributeError):  # only its owner may, and Windows has no such call
                os.chown(partial, before.st_uid, before.st_gid)
            partial.chmod(stat.S_IMODE(before.st_mode))
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.chmod(0o600)  # Windows does not delete a read-only file
        with suppress(OSError):
            partial.unlink()


def _write_in_place(path: Path, data: Iterable[bytes]) -> None:
    """For a file with another name too, or a pipe. It is opened only once all is at hand."""
    with tempfile.TemporaryFile() as whole:
        whole.writelines(data)
        whole.seek(0)
        with path.open("wb") as opened:
            shutil.copyfileobj(whole, opened)
