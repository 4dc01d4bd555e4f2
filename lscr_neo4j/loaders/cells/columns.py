"""A column that becomes a property: which reading and kind its cells have, and their conversion."""

import datetime
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.cells import numbers, times
from lscr_neo4j.loaders.cells.readers import readers
from lscr_neo4j.loaders.cells.survey import MISSING, RIVALS, Cell, Fit, Survey
from lscr_neo4j.loaders.cells.typed import Typed, as_texts
from lscr_neo4j.loaders.cells.values import MOMENTS, NUMBERS, TIMES, Value, joined
from lscr_neo4j.loaders.options import LoadOptions, several
from lscr_neo4j.loaders.report import shown
from lscr_neo4j.loaders.tables import Table

# What gives a column its kind: --column-type; its header or format; its cells; or nothing, so that it is text
# unless the same property is known to be of another kind.
Origin = Literal["flag", "declared", "cells", "default"]

_RIVAL_FLAGS = {"point": "--decimal point or --decimal comma", "dmy": "--date-order dmy or --date-order mdy"}
_MIXED = {"point": "the decimal marks are mixed", "dmy": "the order of day and month is mixed"}
_CODES = (numbers.CODE, numbers.PHONE)
_TRIED = ("float", "date", "localdatetime", "datetime", "localtime", "duration")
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


class _OpenQuestionError(InputError):
    """The cells can be read in two ways, and `flags` choose between them."""

    flags = ""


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
        self.all_cells: Callable[[], Iterator[tuple[Sequence[int], Sequence[str]]]] = lambda: iter(())  # once scanned
        self._at, self._options, self._reading = at, options, ""
        stated = table.kinds.get(at, "")  # by the file's format
        self._separator = None if stated.endswith("[]") else options.array_delimiter
        self._zones = times.read_zones(several(options.timezone))
        if zone := hints.get("timezone"):
            self._zones |= times.read_zones([zone])
        self.zone = self._zones.get("", "Z")
        if self._is_known and self.kind != "datetime":
            self._zones.pop("", None)
        is_by_a_program = origin == "declared" or table.is_graph or table.is_edge_list
        self._usual_mark = "point" if is_by_a_program and table.delimiter != ";" else None
        if stated.removesuffix("[]") in NUMBERS:
            options = replace(options, decimal="point")
        ways = readers(self.kind if self._is_known else None, options, self._zones, hints.get("crs", ""))
        self.survey = Survey(ways, table.place, by_mask=not table.is_sheet)
        self._fit: Fit | None = None

    @property
    def full_kind(self) -> str:
        return self.kind + "[]" if self.is_list else self.kind

    def observe(self, lines: Sequence[int], cells: Sequence[Any]) -> None:
        if isinstance(cells, Typed) and cells.kind == self.full_kind:
            self.survey.observe_typed(lines, cells)
            return
        cells = as_texts(cells)
        if self.is_list:
            pairs = [
                (line, item.strip()) for line, cell in zip(lines, cells, strict=True) for item in self._items(cell)
            ]
            lines, cells = [line for line, _ in pairs], [item for _, item in pairs]
        self.survey.observe(lines, cells)

    def settle(self) -> None:
        """Choose the reading and the kind, once all the cells of the column have been seen."""
        if not (self.survey.count and self.survey.fits):
            return
        try:
            if self.survey.fitting:
                self._choose()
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

    def convert_all(self, cells: Sequence[Any]) -> Iterable[Any]:
        """As `convert`, but quick where all the cells are spelled as a program would."""
        if isinstance(cells, Typed) and cells.kind == self.full_kind:
            if self.kind == "datetime":
                self.zone_names.update(cell[:-1].partition("[")[2] for cell in cells if cell and cell[-1] == "]")
            return cells
        cells = as_texts(cells)
        if self.full_kind == "text":
            return [str(cell) or None for cell in cells]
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
            remedy = self.advice(() if cause in _CODES else (self.found, *self._likeliest().kinds, *_TRIED))
            return [f"{cell.about(self.name)} {cause}, so the column is text and does not compare as one. {remedy}"]
        if fit is None:
            return []
        said = (numbers.ROUNDED, numbers.TOO_LARGE, numbers.SIDES, times.CUT)
        found = [f"{cell.about(self.name)} {remark}." for remark, cell in fit.remarks.items() if remark in said]
        as_text = f"If it is a code, pass {self.flag('text')}." if self.origin == "cells" else ""
        if short := fit.remarks.get(times.CENTURY):
            found.append(f"{short.about(self.name)} {times.CENTURY}. {as_text}".strip())
        if survey.padded and self.kind == "float" and as_text:
            cause = "loses its last zero as a number, and others of its column have one decimal"
            found.append(f"{survey.padded.about(self.name)} {cause}. {as_text}")
        if self.origin == "cells" and self.kind in NUMBERS and survey.first and self._is_serial(survey.first.text):
            cause = "may be a spreadsheet's number for a day, and is stored as a number"
            found.append(f"{survey.first.about(self.name)} {cause}. If so, format the column as dates and save again.")
        if survey.dash and self.kind in NUMBERS:
            found.append(f"{survey.dash.about(self.name)} is read as no value. If it means zero, write 0.")
        zoned = fit.kinds.get("datetime") or fit.kinds.get("time")
        if zoned and self.kind not in ("datetime", "time"):
            found.append(f"{zoned.about(self.name)} loses its zone, since the column is of the kind {self.kind}.")
        return found

    def flag(self, kind: str) -> str:
        return "--column-type '" + f"{self.name}={kind}".replace("'", """'"'"'""") + "'"

    def advice(self, kinds: Iterable[str | None]) -> str:
        """Names the first of `kinds` that all the cells can take. Text always works."""
        for kind in dict.fromkeys(filter(None, kinds)):
            if flags := self.flags_for(kind):
                return f"Pass {flags}, or {self.flag('text')} if text is right."
        return f"Mend it, or pass {self.flag('text')} if text is right."

    def flags_for(self, kind: str) -> str | None:
        """The flags that give the column this kind, if they work and lose nothing. They are tried on every cell."""
        trial = self._trial(kind, self._options)
        if trial is None:
            return None
        try:
            trial.settle()
            for _, cells in self.all_cells():
                list(trial.convert_all(cells))
        except _OpenQuestionError as question:
            return f"{self.flag(kind)} with {question.flags}"
        except (InputError, ValueError):
            return None
        fit = trial._fit or Fit(lambda _: None)
        loses_zone = kind not in ("datetime", "time") and {"datetime", "time"} & fit.kinds.keys()
        loses_word = any(cell.text.startswith(unit) and unit[1:].islower() for unit, cell in fit.units.items())
        is_lossy = (
            len(fit.units) > 1 or loses_word or loses_zone or {numbers.ROUNDED, numbers.TOO_LARGE} & fit.remarks.keys()
        )
        return None if is_lossy else self.flag(kind)

    def _trial(self, kind: str, options: LoadOptions) -> "PropertyColumn | None":
        """This column as other flags would have it, if every cell can then be read."""
        trial = PropertyColumn(self.name, kind + "[]" * self.is_list, "flag", self._table, self._at, options, {})
        for lines, cells in self.all_cells():
            trial.observe(lines, cells)
            if trial.survey.count and trial.survey.fits and not trial.survey.fitting:
                return None
        return trial

    @property
    def units(self) -> dict[str, Cell]:
        return self._fit.units if self._fit and self.kind != "text" else {}

    def note(self) -> str:
        """What a reader of the report should know of how the cells were read."""
        if self._fit is None or self.kind == "text":
            return ""
        notes = [f"in {', '.join(self.units)}, which is not stored"] if self.units else []
        notes += [numbers.BRACKETS] if numbers.BRACKETS in self._fit.remarks else []
        notes += [f"{self._reading} since 1970"] if self._reading in times.EPOCH_UNITS else []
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

    def _choose(self) -> None:
        survey, fitting = self.survey, self.survey.fitting
        chosen = fitting[0]
        if survey.disputed and tuple(fitting[:2]) in RIVALS:
            chosen = self._tie_break(fitting[:2], survey.disputed)
        fit = self._fit = survey.fits[chosen]
        self._reading = chosen
        is_bare = None not in survey.code_lengths
        code = fit.remarks.get(numbers.CODE) if is_bare or fit.unsettled else None
        phone = fit.remarks.get(numbers.PHONE) if is_bare and not survey.has_amounts else None
        code = code or phone
        if is_bare and len(survey.code_lengths) == 1 and survey.count > 1:  # long numbers of one length are codes
            code = code or fit.remarks.get(numbers.TOO_LARGE)
        if fit.unsettled and (self._is_known or not code):
            self.doubt = fit.unsettled[0], "can be read in more than one way"
            cell, remark = fit.unsettled
            raise self._short_year(cell) if remark == times.SHORT_YEAR else self._error(cell, f"{remark}.")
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
            remedy = f"Pass --timezone with its zone, or {self.flag(wanted)} to take it as UTC."
            self.doubt = lacking, "has no time zone"
            raise self._error(lacking, f"has no time zone, but {zoned.text!r} has. {remedy}")
        self.found, self.kind = None if fit.unsettled else kind, kind
        if code:
            self.kind, self.doubt = "text", (code, numbers.PHONE if code is phone else numbers.CODE)

    def _short_year(self, cell: Cell) -> InputError:
        """Names the orders in which every cell is a date."""
        kind = self.kind if self.kind in MOMENTS else "datetime"
        fitting = (each for each in times.ORDERS if self._trial(kind, replace(self._options, date_order=each)))
        orders = [f"--date-order {order}" for order in fitting]
        remedy = f"Pass {' or '.join(orders)}" if orders else "Mend it"
        as_text = "" if self._is_known else f"; or pass {self.flag('text')} if it is a code"
        return self._error(cell, f"{times.SHORT_YEAR}. {remedy}{as_text}.")

    def _likeliest(self) -> Fit:
        return max(self.survey.fits.values(), key=lambda fit: fit.count)

    def _explain_text(self) -> None:
        """No reading fits. That is an error if the column was said to be of a kind, or if most of it is."""
        fits, fit = self.survey.fits, self._likeliest()
        assert fit.failure
        remedy = f"Mend it, or pass {self.flag('text')}."
        if fit.count:
            self.doubt = fit.failure, "is not spelled like the column's numbers or dates"
        for one, other in RIVALS:
            if one in fits and other in fits and fit in (fits[one], fits[other]):
                first, second = fits[other].failure, fits[one].failure
                if first and second and fits[one].read(first.text) and fits[other].read(second.text):
                    cell, rival = (first, second) if fit.failure is first else (second, first)
                    raise self._error(cell, f"does not go with {rival.text!r} ({rival.place}): {_MIXED[one]}. {remedy}")
        if self._is_known:
            remedy = self.advice(["duration"]) if self.kind in TIMES and self.origin == "flag" else remedy
            raise self._error(fit.failure, f"is not a valid {self.kind}. {remedy}")
        # Codes of which some are all digits, and lengths such as 45:10, are no mistake.
        is_text = fit.remarks.keys() & _CODES and not fit.units and "float" not in fit.kinds
        if 2 * fit.count > self.survey.sampled and not is_text and not set(fit.kinds) & {*TIMES, "duration"}:
            raise self._error(fit.failure, f"is no number or date like the column's other values. {remedy}")

    def _tie_break(self, pair: list[str], cell: Cell) -> str:
        """No cell of the column tells the two readings apart, and another column is no evidence."""
        if self._usual_mark in pair and "," not in cell.text and not self.survey.fits[pair[0]].units:
            return "point"
        self.doubt = cell, "can be read in two ways"
        question = _OpenQuestionError(f"{cell.about(self.name)} {self.doubt[1]}. Pass {_RIVAL_FLAGS[pair[0]]}.")
        question.flags = _RIVAL_FLAGS[pair[0]]
        raise question

    def _error(self, cell: Cell, cause: str) -> InputError:
        return InputError(f"{cell.about(self.name)} {cause}")
