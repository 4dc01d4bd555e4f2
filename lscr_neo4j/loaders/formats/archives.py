"""Zip archives. Members are unpacked under names of our own choosing, so that none can reach outside the folder."""

import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lscr_neo4j import limits
from lscr_neo4j.errors import InputError, LimitError
from lscr_neo4j.loaders.opening import first_bytes, open_bytes

_SMALL = 2**24  # an archive that unpacks to less may be compressed by any ratio
_DOCUMENT_MARKS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype", "Index/Document.iwa"}


def is_zip(path: Path) -> bool:
    return first_bytes(path).startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_archive(path: Path) -> bool:
    """Workbooks and other documents are zips too."""
    if not is_zip(path):
        return False
    if path.suffix.lower() == ".zip":
        return True
    with open_bytes(path) as file:
        if not zipfile.is_zipfile(file):
            return False
    with _opened(path, str(path)) as archive:
        return _DOCUMENT_MARKS.isdisjoint(archive.namelist())


def check_size(archive: zipfile.ZipFile, path: Path, name: str) -> None:
    """The stated sizes can be trusted, since `zipfile` never unpacks more than they say."""
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    limits.check_limit(len(members), limits.ARCHIVE_MEMBERS, f"files in {name}")
    limits.check_limit(size, limits.ARCHIVE_BYTES, f"bytes in {name}, once unpacked")
    if size > max(_SMALL, limits.ARCHIVE_RATIO * path.stat().st_size):
        raise LimitError(f"{name} unpacks to more than the limit of {limits.ARCHIVE_RATIO} times its size.")


def unpack(path: Path, name: str, folder: Path) -> dict[str, Path]:
    """Each member's name, and where it was put."""
    unpacked = {}
    with _opened(path, name) as archive:
        check_size(archive, path, name)
        for member in archive.infolist():
            inner = member.filename.replace("\\", "/")  # as some programs on Windows write it
            if inner.endswith("/"):
                continue
            if inner in unpacked:
                raise InputError(f"{name} has two files named {inner!r}.")
            own_name = re.sub(r"[^\w.-]", "_", inner.rpartition("/")[2], flags=re.ASCII)[-100:]
            target = Path(tempfile.mkdtemp(dir=folder)) / f"_{own_name}"
            with archive.open(member) as packed, target.open("xb") as copy:
                shutil.copyfileobj(packed, copy)
            with target.open("rb") as written:
                if re.match(rb"\x1f\x8b|BZh\d|\xfd7zXZ", written.read(8)):
                    _check_inner_size(target, name)
            unpacked[inner] = target
    return unpacked


def _check_inner_size(member: Path, name: str) -> None:
    """A member that is compressed once more is held to the same limits."""
    room = min(limits.ARCHIVE_BYTES, max(_SMALL, limits.ARCHIVE_RATIO * member.stat().st_size))
    with open_bytes(member) as file:
        while block := file.read(2**20):
            room -= len(block)
            if room < 0:
                raise LimitError(f"A file in {name} unpacks to more than {limits.ARCHIVE_RATIO} times its size.")


@contextmanager
def _opened(path: Path, name: str) -> Iterator[zipfile.ZipFile]:
    with open_bytes(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                yield archive
        except (zipfile.BadZipFile, RuntimeError, ValueError, zlib.error, lzma.LZMAError) as error:
            cause = "it needs a password" if "encrypted" in str(error) else error
            raise InputError(f"{name} is not a readable zip archive: {cause}.") from error
