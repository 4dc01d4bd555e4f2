"""Who is who: from the cells of an id to the text that names one node."""

import re
from collections import defaultdict
from collections.abc import Sequence

from lscr_neo4j import limits
from lscr_neo4j.loaders.cells.survey import SHEET_ERRORS
from lscr_neo4j.loaders.options import LoadOptions
from lscr_neo4j.loaders.report import ReportBuilder
from lscr_neo4j.loaders.table_layout import End, TableLayout
from lscr_neo4j.loaders.tables import Table, unwrapped
from lscr_neo4j.values.literals import read_value

SEPARATOR = "/"  # between the parts of an id of several columns
# The first are never taken for an id unless asked. The others are, where a node is known to have one: NA is Namibia.
NO_ID = {"\\n", "null", "(null)", "<null>", "<na>", *(error.lower() for error in SHEET_ERRORS)}
PERHAPS_NO_ID = NO_ID | {"na", "n/a", "n.a.", "nan", "none", "nil", "undefined", "unknown", "missing", "-", "--", "?"}
PERHAPS_NO_ID |= {"\u2013", "\u2014", "(blank)", "(none)", "nat", "(empty)", "(unknown)", "<none>", "<unknown>", "tbd"}
PERHAPS_NO_ID |= {".", "---", "??", "???", "#na", "not available", "not applicable", "not provided"}

_FORMULA, _APOSTROPHE, _FLOAT = '="{}"', "'{}", "{}.0"
_WHOLE_FLOAT = re.compile(r"^(-?\d+)\.0$", re.MULTILINE)
_FRACTION = re.compile(r"^-?\d+\.(?!0$)\d+$", re.MULTILINE)
_SCIENTIFIC = re.compile(r"^\d(?:(?:[.,]\d+)?[Ee]\+\d+|[.,]\d+[Ee]\d\d)$", re.MULTILINE)
_NESTED = re.compile(r"""^(?:\[(?:["'].*|[\d, ]*)\]|\{["'].*\})$""", re.MULTILINE)
_MARKED_TEXT = re.compile(r"^'(?=\d+$)", re.MULTILINE)


def is_marker(text: str, markers: set[str]) -> bool:
    """Nan and Nat are people, so a word counts only as programs write it."""
    return text.lower() in markers and text not in ("Nan", "Nat", "Na", "Nil", "nat")


class IdReader:
    """Sees every id first, since whether 7.0 means 7 depends on the others of its space."""

    def __init__(self, options: LoadOptions, report: ReportBuilder) -> None:
        self._options, self._report = options, report
        self._spellings: dict[str, set[str]] = defaultdict(set)  # by space: what spreadsheets did to its ids
        self._floats: dict[str, str] = {}
        self._decoded: set[str] = set()
        self._with_fractions: set[str] = set()

    def observe(
        self, table: Table, space: str, lines: Sequence[int], cells: Sequence[str], *, is_decoded: bool
    ) -> None:
        text = "\n".join(cells)
        if text.count("\n") >= len(cells) or "\r" in text or max(map(len, cells)) > limits.ID_CHARACTERS:
            at = next(at for at, cell in enumerate(cells) if re.search("[\r\n]", cell) or cell[limits.ID_CHARACTERS :])
            cause = f"spans lines or is over {limits.ID_CHARACTERS:,} characters. Is a quote unclosed?"
            raise table.error(lines[at], f"an id {cause}")

        def about(found: re.Match[str]) -> str:
            at = text.count("\n", 0, found.start())
            return f"{table.place(lines[at])}: the id {cells[at]!r}"

        if is_decoded:
            self._decoded.add(space)
        if ("[" in text or "{" in text) and (found := _NESTED.search(text)):
            self._report.warn(f"{about(found)} looks like a list or a map, and is read as one id.", ("nested", space))
        if '="' in text:
            self._spellings[space].add(_FORMULA)
        if "'" in text and (found := _MARKED_TEXT.search(text)) and _APOSTROPHE not in self._spellings[space]:
            self._spellings[space].add(_APOSTROPHE)
            self._report.warn(f"{about(found)} is read without the apostrophe, which marks text in a spreadsheet.")
        if ".0" in text and (found := _WHOLE_FLOAT.search(text)):
            self._floats.setdefault(space, f"{about(found)} is read as {found[1]!r}, and so are others that end in .0.")
        if "." in text and _FRACTION.search(text):
            self._with_fractions.add(space)
        if ("+" in text or "." in text) and (found := _SCIENTIFIC.search(text)):
            cause = "looks like a long number that a spreadsheet rounded, so different ids may have become one node"
            self._report.warn(f"{about(found)} {cause}. Export the column as text.", ("scientific", space))

    def settle(self) -> None:
        for space, warning in self._floats.items():
            if space not in self._with_fractions:
                self._spellings[space].add(_FLOAT)
                self._report.warn(warning)

    def is_as_written(self, space: str) -> bool:
        """Whether a stored id that is spelled as a file's is the likeliest that it can mean."""
        return not (self._spellings[space] or self._options.fold_case)

    def candidates(self, space: str, value: str | int) -> list[str | int]:
        """The values that may be stored for an id, the likeliest first. 7 names the text '7' or the number 7."""
        text = str(value)
        # Release 0.1.0 stored ids as spreadsheets had written them.
        candidates: list[str | int] = [form.format(text) for form in sorted(self._spellings[space])]
        candidates.append(value)
        if space in self._decoded:  # release 0.2.0 stored bytes in hexadecimal
            candidates.append(text.encode().hex())
        other = read_value(text) if value == text and text.removeprefix("-").isdigit() else text
        return [*candidates, other] if other != value and type(other) in (int, str) else candidates

    def read(self, layout: TableLayout, end: End, lines: Sequence[int], columns: list[Sequence[str]]) -> Sequence[str]:
        """The ids of some rows. One that is missing, wholly or in part, is empty."""
        parts = [self._cleaned(end.space, columns[at]) for at in end.columns]
        if len(parts) == 1:
            return parts[0]
        ids = [self._joined(each) for each in zip(*parts, strict=True)]
        for line, text in zip(lines, ids, strict=True):
            if len(text) > limits.ID_CHARACTERS:
                raise layout.table.error(line, f"the id is over {limits.ID_CHARACTERS:,} characters.")
        return ids

    def _cleaned(self, space: str, cells: Sequence[str]) -> Sequence[str]:
        spellings = self._spellings[space]
        if _FORMULA in spellings:
            cells = list(map(unwrapped, cells))
        if _APOSTROPHE in spellings:
            cells = _MARKED_TEXT.sub("", "\n".join(cells)).split("\n")
        if _FLOAT in spellings:
            cells = _WHOLE_FLOAT.sub(r"\1", "\n".join(cells)).split("\n")
        return list(map(str.lower, cells)) if self._options.fold_case else cells

    def _joined(self, parts: Sequence[str]) -> str:
        markers = set() if self._options.missing_ends == "keep" else PERHAPS_NO_ID - {"na"}
        if not all(parts) or any(is_marker(part, markers) for part in parts):
            return ""
        return SEPARATOR.join(part.replace("\\", "\\\\").replace(SEPARATOR, "\\" + SEPARATOR) for part in parts)
