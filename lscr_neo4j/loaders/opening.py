"""A file as text, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.options import LoadOptions, ReadOptions
from lscr_neo4j.loaders.tables import TITLE_ROWS, Spool, TableRow
from lscr_neo4j.loaders.unread import Unread

IsHeader = Callable[[list[str]], bool]

_MARKS = {  # the UTF-32 marks first: one of them starts as a UTF-16 mark does
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BLOCK = 2**15
_NOT_TEXT = re.compile("[\udc80-\udcff]")


class NoDataError(InputError):
    """A file holds something other than rows. In a folder or an archive, it is passed over."""


def unreadable(name: str, what: str) -> InputError:
    """`what` names the file's format, and may go on with advice of its own."""
    advice = "" if ". " in what else " Export it as CSV, Parquet, GraphML or JSON Lines."
    return InputError(f"{name} is in a format that cannot be loaded: it is {what}.{advice}")


class Source(NamedTuple):
    """One file, and how to read it."""

    path: Path
    name: str  # for messages: a member of an archive is not named by where it was unpacked
    options: ReadOptions
    is_header: IsHeader
    spool: Spool  # one for all files, of which few can be open at once
    unread: Unread

    @property
    def suffix(self) -> str:
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", self.path.name.lower())).suffix

    @property
    def load_options(self) -> LoadOptions:
        """A batch has none of these, and gets the defaults."""
        return self.options if isinstance(self.options, LoadOptions) else LoadOptions()

    def first_text(self) -> str:
        """Enough of the start to tell the format by, though it may not be text at all."""
        start = first_bytes(self.path)
        try:
            return start.decode(_encoding(start, self.options.encoding), "replace").lstrip()
        except (LookupError, UnicodeError):
            return ""

    def pieces(self, longest: int) -> Iterator[str]:
        """The lines, with their endings; one that is longer than `longest` may come in several pieces."""
        return chain.from_iterable(_blocks(self.path, self.options.encoding, longest, may_cut=True))

    def lines(self) -> Iterator[str]:
        """The lines, whole and with their endings."""
        return chain.from_iterable(_blocks(self.path, self.options.encoding, limits.LINE_CHARACTERS, may_cut=False))

    def find_header(self, rows: Iterator[TableRow]) -> TableRow | None:
        return next((row for row in islice(rows, TITLE_ROWS) if self.is_header(row.cells)), None)


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file. Name the files themselves.")
        with path.open("rb") as raw:
            start = raw.peek(10)
            unpacked: Any = raw
            if start.startswith(b"\x1f\x8b"):
                unpacked = gzip.GzipFile(fileobj=raw)
            elif re.match(rb"BZh\d1AY&SY", start):
                unpacked = bz2.BZ2File(raw)
            elif start.startswith(b"\xfd7zXZ\0"):
                unpacked = lzma.LZMAFile(raw)  # noqa: SIM115
            yield unpacked
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from error


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as file:
        return file.read(4096)


def _blocks(path: Path, encoding: str | None, longest: int, *, may_cut: bool) -> Iterator[list[str]]:
    """Many lines at once, since a check of each would take longer than the reading."""
    name = _encoding(first_bytes(path), encoding)
    line = 1
    with open_bytes(path) as file:
        try:
            text = io.TextIOWrapper(file, name, errors="surrogateescape", newline="")
            while block := text.read(min(longest, _BLOCK)) + text.readline(longest):
                found = io.StringIO(block, newline="").readlines()
                if "\0" in block or (not block.isascii() and _NOT_TEXT.search(block)):
                    at = next(at for at, piece in enumerate(found) if "\0" in piece or _NOT_TEXT.search(piece))
                    yield found[:at]
                    line += at
                    if _NOT_TEXT.search(found[at]):
                        raise UnicodeError
                    raise InputError(f"{path}, line {line}: there is a NUL here. If this is text, pass --encoding.")
                line += len(found) - 1
                if len(found[-1]) >= longest and not may_cut:
                    raise InputError(f"{path}, line {line}: it is longer than the limit of {longest:,} characters.")
                yield found
                line += block.endswith(("\n", "\r"))
        except UnicodeError:
            raise InputError(
                f"{path}, line {line}: this is not {name.upper()} text, and the file does not say what it is. "
                "Pass --encoding (cp1252 for Western European Windows), or save it as UTF-8."
            ) from None
        except LookupError:
            raise InputError(f"{path}: {name!r} is not a known encoding. See --encoding.") from None


def _encoding(start: bytes, given: str | None) -> str:
    """What the file marks wins over what the user says, as one flag serves many files."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) // 8:  # mostly Latin text in UTF-16 has a zero in every other byte
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", start)
    return given or (declared[1].decode() if declared else "utf-8")
