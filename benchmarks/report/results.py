"""The kept rows, and how a peer's times are set against ours."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.contest import OURS
from benchmarks.datasets import GRAPHS, LARGE, SMALL

MEDIAN, TAIL = 0.5, 0.99


class NotMeasuredError(LookupError):
    """No kept result has this figure."""


class Figure(NamedTuple):
    value: float
    is_lower_bound: bool = False  # a cut-off touches it

    def over(self, other: "Figure") -> "Figure":
        return Figure(self.value / other.value, self.is_lower_bound)

    def text(self, scale: float = 1) -> str:
        return ">" * self.is_lower_bound + number(scale * self.value)


class Match(NamedTuple):
    """One way of ours and one of a peer's, on the questions that both were asked."""

    peer: str
    ours: Figure
    theirs: Figure

    @property
    def ahead(self) -> Figure:
        return self.theirs.over(self.ours)


class Results:
    def __init__(self, folder: Path, *, is_trial: bool) -> None:
        self.kept: dict[str, dict[str, Any]] = {
            file.stem: json.loads(file.read_text()) for file in sorted(folder.glob("*.json"))
        }
        # A trial on the small graph alone is reported as the large one would be.
        is_small = is_trial and not any(name.endswith(LARGE.name) for name in self.kept)
        self.payments = SMALL.name if is_small else LARGE.name

    def each(self, section: str) -> Iterator[tuple[str, pd.DataFrame]]:
        for graph in GRAPHS:
            if f"{section} {graph}" in self.kept:
                yield graph, pd.DataFrame(self.kept[f"{section} {graph}"]["rows"])

    def rows(self, section: str, graph: str | None = None, **equal: object) -> pd.DataFrame:
        """On the payments graph, unless another is named."""
        kept = self.kept.get(f"{section} {graph or self.payments}")
        if kept is None:
            raise NotMeasuredError
        return having(pd.DataFrame(kept["rows"]), **equal)

    def against_either(self, section: str, by: str, share: float = MEDIAN, **equal: object) -> Match:
        """Against Cypher 5 or Cypher 25, whichever does better."""
        matches = [best(self.rows(section, **equal), by, share)]
        if f"{section} {self.payments}-cypher25" in self.kept:
            matches.append(best(self.rows(section, f"{self.payments}-cypher25", **equal), by, share))
        return min(matches, key=lambda match: match.ahead.value)

    def disagreements(self) -> list[str]:
        return [f"{name}: {row}" for name, kept in self.kept.items() for row in kept["rows"] if row.get("wrong")]


def having(rows: pd.DataFrame, **equal: object) -> pd.DataFrame:
    for column, value in equal.items():
        rows = rows[rows[column] == value]
    if rows.empty:
        raise NotMeasuredError
    return rows


def quantile(rows: pd.DataFrame, share: float = MEDIAN) -> Figure:
    seconds, cut = rows["seconds"], rows["cut_off"].astype(bool)
    is_touched = cut.any() and seconds.quantile(share, interpolation="higher") >= seconds[cut].min()
    return Figure(float(seconds.quantile(share)), bool(is_touched))


def phrasings(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The peers' phrasings that no other has beaten."""
    for (side, by), own in rows[rows["side"] != OURS].groupby(["side", "by"], sort=False):
        if not own["dropped"].any():
            yield (side if side == by else f"{side}, {by}"), own


def match(peer: str, ours: pd.DataFrame, theirs: pd.DataFrame, share: float = MEDIAN) -> Match:
    ours, theirs = ours[ours["case"].isin(theirs["case"])], theirs[theirs["case"].isin(ours["case"])]
    return Match(peer, quantile(ours, share), quantile(theirs, share))


def best(rows: pd.DataFrame, by: str, share: float = MEDIAN, *, fewest_hops: bool = False) -> Match:
    """Chosen with hindsight, for these rows and this quantile alone."""
    ours = having(rows, side=OURS, by=by)
    rivals = [(peer, own) for peer, own in phrasings(rows) if own["fewest_hops"].all() or not fewest_hops]
    if not rivals:
        raise NotMeasuredError
    return best_of(ours, rivals, share)


def best_of(ours: pd.DataFrame, rivals: Iterable[tuple[str, pd.DataFrame]], share: float = MEDIAN) -> Match:
    return min((match(peer, ours, own, share) for peer, own in rivals), key=lambda each: each.ahead.value)


def best_for_a_pair(rows: pd.DataFrame, by: str, *, phrasing: str | None = None) -> Match:
    """Of one batch."""
    rows = rows.assign(seconds=rows["seconds"] / rows["pairs"])
    peers = having(rows, by=phrasing) if phrasing else rows[rows["side"] != OURS]
    peer = peers.sort_values("seconds").iloc[0]
    return Match(peer["by"], quantile(having(rows, side=OURS, by=by)), Figure(peer["seconds"], bool(peer["cut_off"])))


def calls_a_second(rows: pd.DataFrame) -> tuple[float, float]:
    """With many callers: ours, and Cypher's."""
    totals = rows[rows["callers"].notna()].groupby(rows["side"] == OURS)[["calls", "seconds"]].sum()
    rates = totals["calls"] / totals["seconds"]
    return rates[True], rates[False]


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.1f}" if value >= 0.995 else f"{value:.2g}"


def as_table(rows: list[dict[str, object]]) -> str:
    def line(cells: list[object]) -> str:
        return f"| {' | '.join(number(cell) if isinstance(cell, float) else str(cell) for cell in cells)} |\n"

    return line(list(rows[0])) + "|---" * len(rows[0]) + "|\n" + "".join(line(list(row.values())) for row in rows)
