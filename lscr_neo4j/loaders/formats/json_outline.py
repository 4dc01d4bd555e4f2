"""A JSON document on disk: a small outline to tell its form by, and its parts one item at a time."""

from collections.abc import Iterator
from typing import IO, Any

import ijson

from lscr_neo4j import limits

Path = tuple[str, ...]  # of keys

_KEYS_BELOW_THE_TOP = 1000
_DEPTH = 6


class Document:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.count = 0  # of values at the top
        self.outline = self._outline()  # with the keys of them all, and each list cut to its first item

    def items(self, path: Path) -> Iterator[Any]:
        """Those of the list at `path`."""
        return self.values((*path, "item"))

    def values(self, path: Path) -> Iterator[Any]:
        self._file.seek(0)
        yield from ijson.items(self._file, ".".join(path), multiple_values=True)

    def entries(self, path: Path) -> Iterator[tuple[str, Any]]:
        """Those of the object at `path`."""
        self._file.seek(0)
        yield from ijson.kvitems(self._file, ".".join(path), multiple_values=True)

    def objects(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        """Those of the outline that are in no list, the outer ones first."""
        found: list[tuple[Path, Any]] = [((), self.outline)]
        for path, value in found:
            if isinstance(value, dict):
                yield path, value
                found += [((*path, key), inner) for key, inner in value.items()]

    def others(self, read: list[Path]) -> Iterator[str]:
        """The keys that have a value, and are neither among `read` nor on the way to one."""
        ways = {path[:size] for path in read for size in range(len(path))}
        for path, found in self.objects():
            for key, value in found.items() if path in ways else ():
                if (*path, key) not in ways and (*path, key) not in read and value not in (None, "", [], {}):
                    yield ".".join((*path, key))

    def _outline(self) -> Any:
        self._file.seek(0)
        top: list[Any] = []
        opened: list[tuple[Any, set[str]]] = []
        holder: Any = top  # None within what is left out
        keys: set[str] = set()
        key = ""
        for event, value in ijson.basic_parse(self._file, multiple_values=True):
            if event == "map_key":
                if value in keys:
                    raise ValueError(f"an object has the key {value!r} twice")
                if len(keys) < limits.COLUMNS:
                    keys.add(value)
                key = value
            elif event in ("end_map", "end_array"):
                holder, keys = opened.pop()
            else:
                self.count += not opened
                made: Any = {} if event == "start_map" else [] if event == "start_array" else value
                room = limits.COLUMNS if len(opened) == 1 else _KEYS_BELOW_THE_TOP
                is_kept = holder is not None and len(holder) < (room if type(holder) is dict else 1)
                if top and not opened:
                    if type(made) is not type(top[0]):
                        raise ValueError("it has values of several kinds, one after another")
                    made, is_kept = top[0], True
                elif is_kept and type(holder) is dict:
                    if not holder.get(key) or type(holder[key]) is not type(made):
                        holder[key] = made
                    made = holder[key]
                elif is_kept:
                    holder.append(made)
                if event in ("start_map", "start_array"):
                    opened.append((holder, keys))
                    holder, keys = made if is_kept and len(opened) < _DEPTH else None, set()
        return top[0] if top else []
