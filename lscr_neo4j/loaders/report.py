"""What a load understood, and what it did."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from lscr_neo4j.text import printable

UNDIRECTED = "the graph is undirected, and each edge is stored once. Ask with --direction both to walk it either way."
_UNDO = "First delete what this load added, since a load never does."
_MOST_SHOWN = 20


@dataclass(frozen=True)
class TableReport:
    name: str
    role: str  # "nodes", "relationships", "triples" or "RDF"
    rows: int | None = None
    names: list[str] = field(default_factory=list)  # the labels or the types
    columns: dict[str, str] = field(default_factory=dict)  # each column's kind, or its part in the graph
    notes: dict[str, str] = field(default_factory=dict)  # how a column's cells were read


@dataclass(frozen=True, eq=False, repr=False)
class LoadReport(Mapping[str, int]):
    """`created`, `updated` and `unchanged` each count "nodes" and "relationships". As a mapping, it is `created`."""

    created: dict[str, int]
    updated: dict[str, int]
    unchanged: dict[str, int]
    tables: list[TableReport]
    warnings: list[str]
    dry_run: bool
    passed_over: list[str] = field(default_factory=list)  # the files, keys, elements and lines that were not stored

    def __getitem__(self, what: str) -> int:
        return self.created[what]

    def __iter__(self) -> Iterator[str]:
        return iter(self.created)

    def __len__(self) -> int:
        return len(self.created)

    def __repr__(self) -> str:
        warnings = [printable(f"Warning: {warning}") for warning in self.warnings]
        return "\n".join([*self.understood(), *self.outcome(), *warnings])

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def understood(self) -> list[str]:
        """A line for each table's role, and one for each of its columns."""
        lines = []
        for table in self.tables:
            rows = "" if table.rows is None else f"{counted(table.rows, 'row')} of "
            names = ", ".join(table.names[:5]) + (f" and {len(table.names) - 5:,} more" if table.names[5:] else "")
            lines.append(f"{table.name}: {rows}{table.role}" + (f" ({names})" if names else ""))
            for name, kind in table.columns.items():
                lines.append(f"  {name}: {kind}" + (f"; {table.notes[name]}" if name in table.notes else ""))
        lines += [f"Passed over: {part}" for part in self.passed_over[:_MOST_SHOWN]]
        if more := self.passed_over[_MOST_SHOWN:]:
            lines.append(f"Passed over: {len(more):,} more, which the report in JSON lists")
        return list(map(printable, lines))

    def outcome(self) -> list[str]:
        verbs = ("Created", "Updated", "Left alone")
        if self.dry_run:
            verbs = ("Would create", "Would update", "Would leave alone")
        return [
            f"{verb} {counts['nodes']:,} nodes and {counts['relationships']:,} relationships."
            for verb, counts in zip(verbs, (self.created, self.updated, self.unchanged), strict=True)
            if counts is self.created or any(counts.values())
        ]


class ReportBuilder:
    """Gathers the counts and warnings of a load as it goes."""

    def __init__(self) -> None:
        self.created, self.updated, self.unchanged = ({"nodes": 0, "relationships": 0} for _ in range(3))
        self._first: dict[object, str] = {}
        self._times: Counter[object] = Counter()
        self._to_undo: set[object] = set()

    def warn(self, text: str, topic: object = None, *, needs_undoing: bool = False) -> None:
        """Of the warnings on one `topic`, the first is kept and the others are counted.

        `needs_undoing` marks advice that cannot mend what this load writes.
        """
        self._first.setdefault(topic or text, text)
        self._times[topic] += 1
        if needs_undoing:
            self._to_undo.add(topic or text)

    def build(self, tables: list[TableReport], passed_over: Sequence[str] = (), *, dry_run: bool) -> LoadReport:
        warnings = []
        for topic, text in self._first.items():
            undo = f" {_UNDO}" if topic in self._to_undo and not dry_run else ""
            more = f" ({self._times[topic] - 1:,} more like this.)" if self._times[topic] > 1 else ""
            warnings.append(text + undo + more)
        return LoadReport(self.created, self.updated, self.unchanged, tables, warnings, dry_run, list(passed_over))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def shown(value: object) -> str:
    """A value in a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."
