"""A column that becomes a property: which reading and kind its cells have, and their conversion."""

import datetime
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells import numbers, times
from lscr_neo4j.loaders.cells.readers import readers
from lscr_neo4j.loaders.cells.survey import MISSING, RIVALS, Cell, Fit, Survey
from lscr_neo4j.loaders.cells.values import NUMBERS, TIMES, Value
from lscr_neo4j.loaders.options import LoadOptions, several
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import Table

# What gives a column its kind: --column-type; its header or format; its cells; or nothing, so that it is text
# unless the same property is known to be of another kind.
Origin = Literal["flag", "declared", "cells", "default"]

_RIVAL_FLAGS = {"point": "--decimal point or --decimal comma", "dmy": "--date-order dmy or --date-order mdy"}
_MIXED = {"point": "the decimal marks are mixed", "dmy": "the order of day and month is mixed"}
_WIDER = {"integer": "float", "date": "localdatetime"}
_DAY, _CLOCK = r"\d{4}-\d\d-\d\d", r"[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?"
_DAY_NUMBER = re.compile(r"[34]\d{4}(?:[.,]\d+)?")  # from 1982 to 2036
_WORDS_FOR_DATES = {"date", "day", "datetime", "timestamp", "when", "at", "on", "datum", "due", "opened", "created"}
_PLAIN = {
    kind: re.compile(f"(?:{spelling}\0)*+", re.ASCII)
    for kind, spelling in {
        "integer": r"-?\d{1,15}",
        "float": r"-?\d{1,15}(?:\.\d+)?",
        "date": _DAY,
        "localdatetime": _DAY + _CLOCK,
        "datetime": rf"{_DAY}{_CLOCK}(?:Z|[-+](?:0\d|1[0-7]):[0-5]\d)",
    }.items()
}


class PropertyColumn:
    def __init__(
        self, name: str, kind: str, origin: Origin, table: Table, at: int, options: LoadOptions, hints: dict[str, str]
    ) -> None:
        """`at` is its place in the table, and `hints` are its header's options."""
        self.name, self.origin, self._table = name, origin, table
        self.kind, self.is_list = kind.removesuffix("[]"), kind.endswith("[]")
        self._is_known = origin in ("flag", "declared")  # its kind is given, and not guessed
        self.is_key = False  # it identifies a relationship
        self.found: str | None = None  # the kind that all its cells can be read as
        self.problem: InputError | None = None  # fatal, unless the property is text already
        self.doubt: tuple[Cell, str] | None = None  # why it stays text
        self.zone_names: set[str] = set()
        stated = table.kinds.get(at, "")  # by the file's format
        self._separator = None if stated.endswith("[]") else options.array_delimiter
        self._zones = times.read_zones(several(options.timezone))
        if zone := hints.get("timezone"):
            self._zones |= times.read_zones([zone])
        self.zone = self._zones.get("", "Z")
        if self._is_known and self.kind != "datetime":
            self._zones.pop("", None)
        if stated.removesuffix("[]") in NUMBERS:
            options = replace(options, decimal="point")
        ways = readers(self.kind if self._is_known else None, options, self._zones, hints.get("crs", ""))
        self.survey = Survey(ways, table.place, by_mask=not table.is_sheet)
        self._fit: Fit | None = None

    @property
    def full_kind(self) -> str:
        return self.kind + "[]" if self.is_list else self.kind

    def observe(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        if self.is_list:
            pairs = [
                (line, item.strip()) for line, cell in zip(lines, cells, strict=True) for item in self._items(cell)
            ]
            lines, cells = [line for line, _ in pairs], [item for _, item in pairs]
        self.survey.observe(lines, cells)

    def settle(self, others: Sequence["PropertyColumn"]) -> None:
        """Choose the reading and the kind, once all the cells of the table have been seen.

        `others` are the columns of all the tables.
        """
        if not (self.survey.count and self.survey.fits):
            return
        try:
            if self.survey.fitting:
                self._choose(others)
            else:
                self._explain_text()
        except InputError as error:
            if self._is_known:
                raise
            self.found, self.kind = None, "text"
            self.problem = error if self.origin == "cells" else None
        if self.origin == "default" and self.kind != "text":
            self.keep_text("is text in its file, or under a header that gives it no type")

    def keep_text(self, cause: str) -> None:
        self.kind = "text"
        if self.survey.first:
            self.doubt = self.survey.first, cause

    def convert_all(self, cells: Sequence[str]) -> Iterable[Any]:
        """As `convert`, but quick where all the cells are spelled as a program would."""
        fit = None if self.is_list else self._fit
        has_point = self.kind != "float" or fit is self.survey.fits.get("point")
        plain = _PLAIN.get(self.kind) if fit and has_point else None
        text = "\0".join(cells) + "\0"
        if not (plain and plain.fullmatch(text) and text.count("\0") == len(cells)):
            return map(self.convert, cells)
        if self.kind in NUMBERS:
            return map(float if self.kind == "float" else int, cells)
        try:
            list(map(datetime.datetime.fromisoformat, cells))
        except ValueError:
            return map(self.convert, cells)
        return text[:-1].replace(" ", "T").split("\0")

    def convert(self, cell: str) -> Any:
        """None for a missing value. Raises ValueError."""
        if self.is_list:
            items = self._items(cell)
            if self.kind != "text":
                items = [self._content(item.strip()) for item in items if item.strip() not in MISSING]
            return items if items or cell == "[]" else None
        if self.kind == "text":
            return str(cell) or None
        return None if cell in MISSING else self._content(cell)

    def warnings(self) -> list[str]:
        survey, fit = self.survey, self._fit
        if self.kind == "text":
            if self.is_key or not survey.fits or not survey.first or 2 * survey.lookalikes < survey.count:
                return []
            cell, cause = self.doubt or (survey.first, "is not a number or a date that can be read")
            wanted = self.found or next(iter(self._likeliest().kinds), "float")
            remedy = f"Pass --column-type '{self.name}={wanted}', or '{self.name}=text' if that is right."
            return [f"{cell.about(self.name)} {cause}, so the column is text and does not compare as one. {remedy}"]
        if fit is None:
            return []
        said = (numbers.ROUNDED, numbers.TOO_LARGE, numbers.SIDES, times.CUT)
        found = [f"{cell.about(self.name)} {remark}." for remark, cell in fit.remarks.items() if remark in said]
        if self.origin == "cells" and self.kind in NUMBERS and survey.first and self._is_serial(survey.first.text):
            cause = "may be a spreadsheet's number for a day, and is stored as a number"
            found.append(f"{survey.first.about(self.name)} {cause}. If so, format the column as dates and save again.")
        if survey.dash and self.kind in NUMBERS:
            found.append(f"{survey.dash.about(self.name)} is read as no value. If it means zero, write 0.")
        zoned = fit.kinds.get("datetime") or fit.kinds.get("time")
        if zoned and self.kind not in ("datetime", "time"):
            found.append(f"{zoned.about(self.name)} loses its zone, since the column is of the kind {self.kind}.")
        return found

    @property
    def units(self) -> dict[str, Cell]:
        return self._fit.units if self._fit and self.kind != "text" else {}

    def note(self) -> str:
        """What a reader of the report should know of how the cells were read."""
        if self._fit is None or self.kind == "text":
            return ""
        notes = [f"in {', '.join(self.units)}, which is not stored"] if self.units else []
        notes += [numbers.BRACKETS] if numbers.BRACKETS in self._fit.remarks else []
        if self.survey.marker:
            notes.append(f"{shown(self.survey.marker.text)} is no value")
        return "; ".join(notes)

    def _is_serial(self, text: str) -> bool:
        words = re.findall("[A-Z]?[a-z]+|[A-Z]+", self.name)
        return bool(_DAY_NUMBER.fullmatch(text)) and not _WORDS_FOR_DATES.isdisjoint(map(str.lower, words))

    def _items(self, cell: str) -> list[str]:
        if not cell:
            return []
        return cell.split(self._separator) if self._separator else list(json.loads(cell))

    def _content(self, text: str) -> Any:
        fit = self._fit or next(iter(self.survey.fits.values()))
        value = fit.read(text)
        if value is None or value.content is None:
            raise ValueError(value.remark if value else f"is not a valid {self.kind}")
        content = value.content if value.kind == self.kind else self._as_kind(value)
        if self.kind == "datetime" and content[-1] == "]":
            self.zone_names.add(content[:-1].partition("[")[2])
        return content

    def _as_kind(self, value: Value) -> Any:
        kind, content = self.kind, value.content
        if kind == "float":
            return float(content) if float(content) == content else content  # an integer that a float would round
        if kind == "integer":
            if not (content.is_integer() and abs(content) <= 2**53):
                raise ValueError("is not a whole number that fits in 64 bits")
            return int(content)
        day, _, clock = content.rpartition("T") if value.kind != "date" else (content, "", "00:00:00")
        clock = clock.replace("Z", "+").replace("-", "+").partition("+")[0]
        if kind == "date":
            if clock.strip("0:."):
                raise ValueError("has a time of day, but its column holds dates")
            return day
        if kind in ("localdatetime", "localtime"):
            return f"{day}T{clock}" if day else clock
        if day:
            zoned = times.read_moment("ymd", True, {"": self.zone}, f"{day}T{clock}")
        else:
            zoned = times.read_time({}, f"{clock} {self.zone}")
        if zoned is None or zoned.content is None:
            raise ValueError(zoned.remark if zoned else f"is not a valid {kind}")
        return zoned.content

    def _choose(self, others: Sequence["PropertyColumn"]) -> None:
        survey, fitting = self.survey, self.survey.fitting
        chosen = fitting[0]
        if survey.disputed and tuple(fitting[:2]) in RIVALS:
            chosen = self._tie_break(fitting[:2], survey.disputed, others)
        fit = self._fit = survey.fits[chosen]
        is_bare = None not in survey.code_lengths
        code = fit.remarks.get(numbers.CODE) if is_bare or fit.unsettled else None
        if is_bare and len(survey.code_lengths) == 1 and survey.count > 1:  # long numbers of one length are codes
            code = code or fit.remarks.get(numbers.TOO_LARGE)
        if fit.unsettled and (self._is_known or not code):
            self.doubt = fit.unsettled[0], "can be read in more than one way"
            raise self._error(fit.unsettled[0], f"{fit.unsettled[1]}.")
        if self._is_known:
            self.found = self.kind
            return
        kind = joined(set(fit.kinds))
        if kind is None and "" in self._zones and "datetime" in fit.kinds:
            kind = "datetime"
        if kind is None:
            zoned = fit.kinds.get("datetime") or fit.kinds["time"]
            lacking = next(cell for each, cell in fit.kinds.items() if each not in ("datetime", "time"))
            wanted = "datetime" if "datetime" in fit.kinds else "time"
            remedy = f"Pass --timezone, or --column-type '{self.name}={wanted}' to take it as UTC."
            self.doubt = lacking, "has no time zone"
            raise self._error(lacking, f"has no time zone, but {zoned.text!r} has. {remedy}")
        self.found, self.kind = None if fit.unsettled else kind, kind
        if code:
            self.kind, self.doubt = "text", (code, numbers.CODE)

    def _likeliest(self) -> Fit:
        return max(self.survey.fits.values(), key=lambda fit: fit.count)

    def _explain_text(self) -> None:
        """No reading fits. That is an error if the column was said to be of a kind, or if most of it is."""
        fits, fit = self.survey.fits, self._likeliest()
        assert fit.failure
        remedy = f"Mend it, or pass --column-type '{self.name}=text'."
        if fit.count:
            self.doubt = fit.failure, "is not spelled like the column's numbers or dates"
        for one, other in RIVALS:
            if one in fits and other in fits and fit in (fits[one], fits[other]):
                first, second = fits[other].failure, fits[one].failure
                if first and second and fits[one].read(first.text) and fits[other].read(second.text):
                    cell, rival = (first, second) if fit.failure is first else (second, first)
                    raise self._error(cell, f"does not go with {rival.text!r} ({rival.place}): {_MIXED[one]}. {remedy}")
        if self._is_known:
            raise self._error(fit.failure, f"is not a valid {self.kind}. {remedy}")
        # Codes of which some are all digits, and lengths such as 45:10, are no mistake.
        is_text = numbers.CODE in fit.remarks and not fit.units and "float" not in fit.kinds
        if 2 * fit.count > self.survey.sampled and not is_text and not set(fit.kinds) & set(TIMES):
            raise self._error(fit.failure, f"is no number or date like the column's other values. {remedy}")

    def _tie_break(self, pair: list[str], cell: Cell, others: Sequence["PropertyColumn"]) -> str:
        """Go by the table's other columns, if they agree. Those of another table can only cast doubt."""
        settled = [(other, only.pop()) for other in others if len(only := set(other.survey.fitting) & set(pair)) == 1]
        proven = {reading for other, reading in settled if other._table is self._table}
        if len(proven) == 1:
            return proven.pop()
        is_doubted = self._table.delimiter == ";" or any(reading == "comma" for _, reading in settled)
        if "point" in pair and "," not in cell.text and not is_doubted:
            return "point"
        self.doubt = cell, "can be read in two ways"
        raise self._error(cell, f"can be read in two ways. Pass {_RIVAL_FLAGS[pair[0]]}.")

    def _error(self, cell: Cell, cause: str) -> InputError:
        return InputError(f"{cell.about(self.name)} {cause}")


def joined(kinds: set[str]) -> str | None:
    """The one kind that holds all of these and loses nothing, if there is one."""
    if len(kinds) > 1 and all(kind.endswith("[]") for kind in kinds):
        item = joined({kind[:-2] for kind in kinds})
        return item and item + "[]"
    widest = {kind for kind in kinds if _WIDER.get(kind) not in kinds}
    return widest.pop() if len(widest) == 1 else None
