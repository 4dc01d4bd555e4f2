"""How well each reading fits a column. All of a column is looked at before any of it is converted."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lscr_neo4j.loaders.cells.numbers import FLOAT_DIGITS, IP_ADDRESS, STARTS_WITH_A_CODE
from lscr_neo4j.loaders.cells.readers import CellReader
from lscr_neo4j.loaders.cells.times import ISO
from lscr_neo4j.loaders.cells.typed import Typed, as_texts
from lscr_neo4j.loaders.cells.values import NUMBERS, Value
from lscr_neo4j.loaders.report import shown

SHEET_ERRORS = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
# These stand for no value, except in a column of text.
DASHES = {"-", "--", "\u2013", "\u2014"}
MISSING = {"", "NA", "N/A", "n/a", "n.a.", "NULL", "Null", "null", "(null)", "None", "nan", "NaT", "<NA>", "\\N"}
MISSING |= DASHES | SHEET_ERRORS | {"0000-00-00", "0000-00-00 00:00:00"}
RIVALS = (("point", "comma"), ("dmy", "mdy"))

_SAMPLE = 1000
_TENTHS, _PADDED_TENTHS = (re.compile(rf"\0(\d{{1,4}})\.\d{zero}(?=\0)") for zero in ("", "0"))
_DIGITS_ALIKE = str.maketrans("012345678", "999999999")
_NUMBER_OR_DATE = re.compile(
    rf"(?!{IP_ADDRESS.pattern}$)"
    r"[^\w#]{0,6}(?:[^\W\d]{1,4}[^\w#-]{0,2}-?(?=\d+[.,]\d\d))?\d[\d.,'_ \u00a0]{0,40}(?:[eE][-+]?\d+)?"
    r"(?:\W{0,3}|[^\w-]{1,2}[^\W\d]{1,4}\W?|[kKmM]|bn|(?<=[.,]\d\d)[^\W\d]{1,4}| (?i:\w+illion|euros?|dollars?))$"
    rf"|{STARTS_WITH_A_CODE.pattern}|(?:19|20)\d\d(?:-[01]\d|-?[QW]\d\d?|-\d\d-\d\d.{{1,40}})$"
    r"|(?:\d\d?(?: de)? )?(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w{0,6}\.?[- ]\d{2,4}$"
    r"|(?:\w{3,9},? ){1,3}\d{1,4},? (?:\d{4} )?\d\d?:\d\d.{0,50}$|\d+(?::\d\d){1,2}(?:\.\d+)?$"
    r"|(?:\w{3,9},? )?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?\.?[- ][^\W\d]{3,9}\.?[- ]\d{2,4}|\w{3,9} \d\d?, \d{4})"
    r"(?:[T ,]+\d.{0,45})?$|\d{4}\u5e74\d"
)


class Cell(NamedTuple):
    place: str
    text: str

    def about(self, column: str) -> str:
        return f"{self.place}: {shown(self.text)} in {column!r}"


@dataclass
class Fit:
    """What one reading made of the cells, with the first cell that showed each thing."""

    read: CellReader
    count: int = 0  # among the sampled cells
    failure: Cell | None = None
    unsettled: tuple[Cell, str] | None = None
    kinds: dict[str, Cell] = field(default_factory=dict)
    units: dict[str, Cell] = field(default_factory=dict)
    remarks: dict[str, Cell] = field(default_factory=dict)


class Survey:
    def __init__(self, readers: dict[str, CellReader], place: Callable[[int], str], *, by_mask: bool) -> None:
        """`by_mask` lets one cell stand for all those with its mask: that differ from it only in their digits."""
        self.fits = {name: Fit(read) for name, read in readers.items()}
        self.count = 0  # of the cells that have a value
        self.sampled = 0
        self.lookalikes = 0  # cells that look like numbers or dates, whether or not they can be read
        self.first: Cell | None = None
        self.marker: Cell | None = None  # the first that stands for no value
        self.dash: Cell | None = None
        self.disputed: Cell | None = None
        self.code_lengths: set[int | None] = set()  # of the cells that are all digits; None for any other number
        self.has_amounts = False  # a cell is negative, or too short for a phone number
        self.padded: Cell | None = None  # such as 1.10, in a column that also has 1.1 or 1.9
        self._tenths: set[str] = set()
        self._padded: dict[str, Cell] = {}
        self._place, self._by_mask = place, by_mask

    @property
    def fitting(self) -> list[str]:
        return [name for name, fit in self.fits.items() if fit.failure is None and self.count]

    def observe(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        is_sampling = self.sampled < _SAMPLE
        if not (is_sampling or self.fitting):
            self.count += len(cells) - cells.count("")
            self.lookalikes += sum(map(bool, map(_NUMBER_OR_DATE.match, cells)))
            return
        masks: Sequence[object] = range(len(cells))
        if self._by_mask:
            joined = "\0".join(["", *cells]).replace("\0" + "0", "\0\1").replace("-0", "-\1")  # leading zeros matter
            masks = joined.translate(_DIGITS_ALIKE).split("\0")[1:]
        if len(masks) != len(cells):
            masks = range(len(cells))
        firsts = dict(zip(reversed(masks), reversed(range(len(cells))), strict=True))
        if "point" in self.fits and not (self.padded or self.fits["point"].failure):
            self._look_for_padding(lines, cells)
        varied = set()
        for mask, count in Counter(masks).items():
            at = firsts[mask]
            if count == 1 or self._stands_for_its_mask(cells[at]):
                self._look(lines[at], cells[at], count, is_sampling)
            else:
                varied.add(mask)
        for line, cell, mask in zip(lines, cells, masks, strict=True) if varied else ():
            if mask in varied:
                self._look(line, cell, 1, is_sampling)

    def observe_typed(self, lines: Sequence[int], cells: Typed) -> None:
        """Cells that have the column's kind already need no reading."""
        self.count += len(cells) - cells.count(None)
        if self.first is None:
            pairs = zip(lines, as_texts(cells), strict=True)
            self.first = next((Cell(self._place(line), text) for line, text in pairs if text), None)

    def _look_for_padding(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        """Programs write amounts with all their decimals or with no last zero. Sections and versions have both."""
        text = "\0".join(["", *cells, ""])
        if "." not in text:
            return
        self._tenths.update(_TENTHS.findall(text))
        at = position = 0
        for found in _PADDED_TENTHS.finditer(text):
            if found[1] not in self._padded:
                at, position = at + text.count("\0", position, found.start()), found.start()
                self._padded[found[1]] = Cell(self._place(lines[min(at, len(lines) - 1)]), found[0][1:])
        if both := self._tenths & self._padded.keys():
            self.padded = self._padded[min(both)]

    def _stands_for_its_mask(self, text: str) -> bool:
        digits = sum(map(str.isdigit, text))
        if not digits or text.count(".") == 3:  # an IP address is told from a grouped number by its digits
            return not digits
        if ISO.fullmatch(text):  # a day that does not exist is caught when it is converted
            return text not in MISSING and any(fit.read(text) for fit in self.fits.values())
        values = (fit.read(text) for fit in self.fits.values())
        return digits <= FLOAT_DIGITS and "e" not in text.lower() and any(v and v.kind in NUMBERS for v in values)

    def _look(self, line: int, text: str, count: int, is_sampling: bool) -> None:
        cell = Cell(self._place(line), text)
        if text in MISSING:
            self.marker = self.marker or (cell if text else None)
            self.dash = self.dash or (cell if text in DASHES else None)
            return
        self.first = self.first or cell
        self.count += count
        self.sampled += count if is_sampling else 0
        values: dict[str, Value] = {}
        for name, fit in self.fits.items():
            if not is_sampling and fit.failure:
                continue
            value = fit.read(text)
            if value is None:
                fit.failure = fit.failure or cell
                continue
            values[name] = value
            fit.count += count if is_sampling else 0
            fit.kinds.setdefault(value.kind, cell)
            if value.content is None:
                fit.unsettled = fit.unsettled or (cell, value.remark)
            if value.remark:
                fit.remarks.setdefault(value.remark, cell)
            if value.unit and len(fit.units) < 20:
                fit.units.setdefault(value.unit, cell)
        self.has_amounts = self.has_amounts or (bool(values) and (text[0] == "-" or len(text) < 7))
        is_address = IP_ADDRESS.fullmatch(text)
        if (values and "boolean" not in values and not is_address) or _NUMBER_OR_DATE.match(text):
            self.lookalikes += count
        self.code_lengths.add(len(text) if is_address or re.fullmatch(r"[-+]?\d+([eE]\d+)?", text) else None)
        for one, other in RIVALS:
            if one in values and other in values and repr(values[one].content) != repr(values[other].content):
                self.disputed = self.disputed or cell
