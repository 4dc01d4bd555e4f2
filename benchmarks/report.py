"""The kept results, as Markdown tables and one chart."""

import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.datasets import DATASETS
from benchmarks.measuring import CUT_OFF_SECONDS
from benchmarks.peers.cypher import FEWEST_HOPS

_VERDICTS = ("yes", "no", "hard no")
_PAPERS = ("UIS", "UIS*", "INS", "INS, D as printed")


def as_markdown(results: Path) -> str:
    sections = {
        "One question, in ms": _against_peers,
        "What a question takes": _effort,
        "The paper's algorithms: search alone in ms (passed vertices)": _against_the_paper,
        "A batch, in ms for each pair": _batches,
        "From cold to ready": _readiness,
    }
    tables = {title: list(rows(results)) for title, rows in sections.items()}
    for part in ("cluster", "changing", "listener", "index", "procedures"):
        tables |= {f"{part}, {name}": frame.to_dict("records") for name, frame in _kept(results, part)}
    return "\n".join(f"### {title}\n\n{_table(rows)}" for title, rows in tables.items() if rows)


def draw(results: Path, file: Path) -> None:
    from matplotlib.figure import Figure

    groups = [(name, rows) for name, verdict, rows in _groups(results) if verdict == "yes"]
    series = {
        "lscr, fewest hops": ("#0b6bcb", "o", [_seconds(rows, "lscr") for _, rows in groups]),
        "Best Cypher, any walk": ("#d9730d", "D", [_best_for_each(rows) for _, rows in groups]),
        "Best Cypher, fewest hops": ("#a3201c", "s", [_best_with_fewest_hops(rows) for _, rows in groups]),
        "LadybugDB": ("#767676", "^", [_seconds(rows, "LadybugDB") for _, rows in groups]),
    }
    figure = Figure(figsize=(9, 1.4 + 0.34 * len(groups)), layout="constrained")
    axes = figure.subplots()
    for at, (label, (colour, marker, times)) in enumerate(series.items()):
        places = [row + 0.1 * at - 0.15 for row in range(len(groups))]
        axes.scatter([1000 * each.median() for each in times], places, c=colour, marker=marker, label=label, zorder=2)
    axes.set_yticks(range(len(groups)), [name for name, _ in groups])
    axes.set(xscale="log", xlabel="Median time for a yes, in ms. Peers were cut off at 500.")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.invert_yaxis()
    axes.grid(color="#e4e4e4")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(file, dpi=110)


def _kept(results: Path, part: str) -> Iterator[tuple[str, pd.DataFrame]]:
    for name in (*DATASETS, "demo"):
        if (file := results / f"{part} {name}.json").exists():
            yield name, pd.DataFrame(json.loads(file.read_text()))


def _groups(results: Path) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for name, frame in _kept(results, "questions"):
        dataset = DATASETS[name]
        apart = len(dataset.constraints) > dataset.shares
        for constraint in dataset.constraints if apart else [None]:
            rows = frame[frame["constraint"] == constraint] if apart else frame
            for verdict in _VERDICTS:
                if (rows["verdict"] == verdict).any():
                    yield f"{name}, {constraint}" if apart else name, verdict, rows[rows["verdict"] == verdict]


def _seconds(rows: pd.DataFrame, by: str, column: str = "seconds") -> pd.Series:
    return rows[rows["by"] == by].set_index("case")[column]


def _cypher(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["cypher"].notna()]


def _best_single(rows: pd.DataFrame) -> tuple[str, pd.Series]:
    """Chosen with hindsight, for this row alone, among those that gave no wrong answer in it."""
    phrasings = _cypher(rows).groupby("by").filter(lambda each: not each["wrong"].any())
    name = phrasings.groupby("by")["seconds"].agg(["median", "mean"]).sort_values(["median", "mean"]).index[0]
    return name, _seconds(rows, name)


def _best_for_each(rows: pd.DataFrame) -> pd.Series:
    return _cypher(rows).query("not wrong").groupby("case")["seconds"].min()


def _best_with_fewest_hops(rows: pd.DataFrame) -> pd.Series:
    return _best_for_each(rows[rows["by"].isin(FEWEST_HOPS)])


def _against_peers(results: Path) -> Iterator[dict[str, Any]]:
    for name, verdict, rows in _groups(results):
        ours, (phrasing, single), each = _seconds(rows, "lscr"), _best_single(rows), _best_for_each(rows)
        yield {
            "Graph": name,
            "Answer": f"{verdict} ({len(ours)})",
            "lscr": _spread(ours),
            "Cypher, fewest hops": _spread(_best_with_fewest_hops(rows)),
            "lscr, any walk": _spread(_seconds(rows, "lscr, any walk")),
            "Best single Cypher": f"{_spread(single)} {phrasing}",
            "Best Cypher for each": _spread(each),
            "Lost": int((ours > each).sum()),
            "LadybugDB": _spread(_seconds(rows, "LadybugDB")),
        }


def _effort(results: Path) -> Iterator[dict[str, Any]]:
    for name, verdict, rows in _groups(results):
        ours = rows[rows["by"] == "lscr"]
        yield {
            "Graph": name,
            "Answer": verdict,
            "Search, ms": 1000 * ours["search_seconds"].median(),
            "Most round trips": int(ours["round_trips"].max()),
            "Peak memory, MB": round(ours["peak_bytes"].max() / 1e6),
        }


def _against_the_paper(results: Path) -> Iterator[dict[str, Any]]:
    def cell(rows: pd.DataFrame, by: str) -> str:
        seconds, visited = (_seconds(rows, by, column) for column in ("search_seconds", "visited"))
        if 2 * seconds.isna().sum() >= len(seconds):
            return "cut off"
        return f"{_number(1000 * seconds.fillna(math.inf).median())} ({visited.median():,.0f})"

    for name, verdict, rows in _groups(results):
        rows = rows[rows["case"].isin(_seconds(rows, "UIS").index)]
        if len(rows):
            yield {"Graph": name, "Answer": verdict, "auto": cell(rows, "lscr")} | {
                by: cell(rows, by) for by in _PAPERS
            }


def _batches(results: Path) -> Iterator[dict[str, Any]]:
    for name, frame in _kept(results, "batches"):
        rows, best = frame.set_index("by"), _cypher(frame).sort_values("seconds").iloc[0]
        ours, over = rows.loc["lscr"], ">" * best["cut_off"]
        yield {
            "Graph": name,
            "Yeses": f"{ours['yes']:.0%}",
            "lscr": 1000 * ours["seconds"],
            "`shortest=False`": 1000 * rows.loc["lscr, any walk", "seconds"],
            "Best `UNWIND`": over + _number(1000 * best["seconds"]),
            "Times ahead": over + _number(best["seconds"] / ours["seconds"]),
        }


def _readiness(results: Path) -> Iterator[dict[str, Any]]:
    for name, frame in _kept(results, "readiness"):
        for row in frame.itertuples():
            yield {
                "Graph": name,
                "Plugin": "yes" if row.plugin else "no",
                "Seconds": row.seconds,
                "Bytes a relationship": row.bytes / row.relationships,
                "Peak, MB": round(row.peak_bytes / 1e6),
                "Pages, relationships a second": row.relationships / row.pages_seconds if row.plugin else "",
            }


def _spread(seconds: pd.Series) -> str:
    """The median and the 99th percentile. One that a cut-off touches is a lower bound."""
    figures = [(seconds.quantile(share), seconds.quantile(share, interpolation="higher")) for share in (0.5, 0.99)]
    shown = (">" * int(upper >= CUT_OFF_SECONDS) + _number(1000 * value) for value, upper in figures)
    return " / ".join(shown) if len(seconds) else ""


def _number(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}" if value >= 1 else f"{value:.2g}"


def _table(rows: list[dict[str, Any]]) -> str:
    def line(cells: Iterable[Any]) -> str:
        return f"| {' | '.join(map(_number, cells))} |\n"

    return line(rows[0]) + "|---" * len(rows[0]) + "|\n" + "".join(line(row.values()) for row in rows)
