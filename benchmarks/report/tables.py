"""The complete tables, as one page of Markdown."""

import math
from collections.abc import Iterator
from operator import itemgetter
from statistics import median

import pandas as pd

from benchmarks import batches, constraints, loading, questions, weights, whole_sets
from benchmarks.contest import ANY_WALK, FEWEST_HOPS, OURS
from benchmarks.payments import easy, hosted, moments, routes, substructures, trails
from benchmarks.payments.drawing import CALLERS
from benchmarks.report.results import (
    MEDIAN,
    TAIL,
    Results,
    as_table,
    best,
    best_for_a_pair,
    best_of,
    calls_a_second,
    having,
    match,
    number,
    phrasings,
    quantile,
)

Lines = Iterator[dict[str, object]]

_OPENING = """# Benchmark tables

`make bench` writes this file, so do not edit it. [Benchmarks](benchmarks.md) has the summary and the method.

Times are in milliseconds unless a heading says otherwise, and two figures with a slash are the median and the 99th
percentile. `>` marks a figure that a cut-off touches, which is a lower bound. A row has our own times on all
of its questions, and then the best peer, which is named for the median and chosen anew for the 99th percentile.
*Times ahead* is the peer's time over ours, on the questions that the peer had time for, so under 1 the peer wins.
"""
_CONTESTS = {
    "trails": ("A money trail", trails.CUT_OFF_SECONDS),
    "writes": ("A money trail while transfers arrive", trails.CUT_OFF_SECONDS),
    "no-plugin": ("The same with no plugin", trails.CUT_OFF_SECONDS),
    "raphtory": ("A money trail, against Raphtory", trails.CUT_OFF_SECONDS),
    "first": ("The first question in a new process", None),
    "options": ("Each option of a trail", trails.OPTIONS_CUT_OFF_SECONDS),
    "routes": ("After the yes", routes.CUT_OFF_SECONDS),
    "objectives": ("A money trail under each objective", None),
    "distinct": ("Distinct routes over parallel transfers", None),
    "easy": ("Through a flagged account, with no condition", easy.CUT_OFF_SECONDS),
    "worker": ("Procedures and the command line", easy.CUT_OFF_SECONDS),
    "types": ("Questions with their own types", questions.CUT_OFF_SECONDS),
}


def page(results: Results) -> str:
    parts = [_OPENING]
    if wrong := results.disagreements():
        parts.append(f"**{len(wrong):,} answers disagreed with their cross-check, so these figures do not count.**\n")
    for section, (title, cut_off) in _CONTESTS.items():
        notes = [f"Peers are cut off at {cut_off:g} s."] if cut_off else []
        tables = [_contest(results, section)]
        tables += [_subgraphs(results)] if section == "routes" else []
        parts += _section(title, " ".join([*notes, *_notes(results, section)]), *tables)
    parts += _section(
        "A distant server with no plugin",
        f"Money trails, half of them noes, through a proxy that adds {1000 * hosted.DELAY_SECONDS:g} ms each way. It "
        "counts the round trips and the bytes, with those of reads in the background.",
        _distant(results),
    )
    parts += _section(
        "The cheapest route, beside Dijkstra's search in memory",
        "With no waypoint. *Our search* leaves out the round trip that makes the answer fresh and reads its walk.",
        _dijkstra(results),
    )
    parts += _section(
        "Whole sets",
        "Medians. *Size* is the number of walks, of choke points or of relationships in the cut. The counts are of "
        f"walks of four hops, in that direction. Cypher is cut off at {whole_sets.CUT_OFF_SECONDS:g} s.",
        _whole_sets(results),
    )
    parts += _section(
        "Trails with a substructure",
        "Each takes turns with a plain trail of the same verdict. The best Cypher is chosen for each figure, and "
        f"compared on the questions that it had time for. Peers are cut off at {trails.CUT_OFF_SECONDS:g} s.",
        _substructures(results),
    )
    parts += _section(
        "Trails between random accounts, with their reasons",
        "The median, the 99th percentile and the slowest. *Cut short* counts the reasons whose work ran out.",
        _reasons(results),
    )
    parts += _section(
        "The paper's constraints at the paper's size",
        "Medians, for SPARQL with new constants. *V(S,G) alone* is hand-written Cypher, with indexes. The times of the "
        "paper's algorithms are of the search alone, and *Their V(S,G)* comes on top.",
        _constraints(results),
    )
    parts += _section(
        "Answers of one moment",
        "A money trail with another pattern or condition, in quiet and while transfers arrive. *Warned* counts the "
        f"answers that writers kept from settling. A question is cut off at {moments.TIMEOUT_SECONDS} s. "
        + " ".join(_notes(results, "moments")),
        _moments(results),
    )
    parts += _section(
        "Batches",
        "The time for each pair. The trails share their window, and the other pairs are random. Cypher's `UNWIND` gets "
        f"up to {batches.PEERS_PAIRS} pairs, and is cut off at {batches.CUT_OFF_SECONDS[batches.WAYPOINT]} s for them "
        f"all, or at {batches.CUT_OFF_SECONDS[batches.TRAILS]} s for trails.",
        _batches(results),
    )
    parts += _section("All that an account reaches", 'With `properties=["id"]`.', _reachable(results))
    parts += _section(
        "From cold to ready",
        "`kg.warm` in a new process. The two columns are each transfer's time and amount. The rest is what else a "
        "money trail needs: the order by time, and the accounts' columns.",
        _warming(results),
    )
    parts += _section(
        "The paper's algorithms",
        "The median of the search alone, with the passed vertices in brackets. Then the index that INS uses.",
        _papers(results),
        _indexes(results),
    )
    if "loading" in results.kept:
        parts += ["## Loading\n", loading.as_markdown(results.kept["loading"]["rows"]) + "\n"]
    return "\n".join(parts)


def _section(title: str, note: str, *tables: Lines) -> list[str]:
    texts = [as_table(lines) for lines in map(list, tables) if lines]
    return [f"## {title}\n", *([f"{note}\n"] if note else []), *texts] if texts else []


def _notes(results: Results, section: str) -> Iterator[str]:
    for graph, rows in results.each(section):
        if section in ("writes", "no-plugin", "moments"):
            yield f"On {graph}, {rows['writes_a_second'].max():.0f} transactions were committed each second."
        if section == "no-plugin":
            for verdict, own in having(rows, side=OURS).groupby("verdict"):
                warned = f"{own['warned'].sum()} of {len(own)}"
                yield f"Of our answers that were a {verdict}, {warned} warned that they may not be of one moment."
        elif section == "raphtory":
            yield f"Raphtory took {rows['loading'].max():.0f} s to load {graph} from memory."
        elif section == "first":
            whole = rows.groupby(rows["side"] == OURS)["whole_process"].median()
            yield (
                f"The clock runs from connecting to the answer. On {graph}, with Python's start, imports and exit, "
                f"our process took {whole[True]:.1f} s."
            )
        elif section == "worker":
            ours, theirs = calls_a_second(rows)
            yield f"With {CALLERS} callers on {graph}, lscr answers {ours:,.0f} a second and Cypher {theirs:,.0f}."


def _groups(results: Results, section: str) -> Iterator[tuple[dict[str, object], pd.DataFrame]]:
    for graph, rows in results.each(section):
        for (row, verdict), group in rows.groupby(["row", "verdict"], sort=False):
            yield {"Graph": graph, "Question": row, "Answer": verdict}, group


def _contest(results: Results, section: str) -> Lines:
    """A line for each call. Of the two versions of Neo4j, it has the one on which the peer did better."""
    lines: dict[tuple[object, ...], list[tuple[float, dict[str, object]]]] = {}
    for head, group in _groups(results, section):
        head["Graph"] = str(head["Graph"]).removesuffix("-cypher25")
        for by, ours in having(group, side=OURS).groupby("by", sort=False):
            ahead, peer = _best_peer(group, str(by), has_planning=section == "types")
            lines.setdefault((*head.values(), by), []).append((ahead, head | _own_figures(ours) | peer))
    chosen = [min(each, key=itemgetter(0))[1] for each in lines.values()]
    headings = [heading for heading in max(chosen, key=len, default={}) if any(each.get(heading) for each in chosen)]
    return ({heading: line.get(heading, "") for heading in headings} for line in chosen)


def _own_figures(rows: pd.DataFrame) -> dict[str, object]:
    known, refused = rows.reindex(columns=["hops", "round_trips"]), int(rows["cut_off"].sum())
    return {
        "Call": rows["by"].iloc[0],
        "Asked": f"{len(rows)}, {refused} refused" if refused else len(rows),
        "Hops": _middle(known["hops"]),
        "Round trips": _middle(known["round_trips"]),
        "lscr": " / ".join(quantile(rows, share).text(1000) for share in (MEDIAN, TAIL)),
        "Slowest": 1000 * rows["seconds"].max(),
    }


def _best_peer(group: pd.DataFrame, by: str, *, has_planning: bool) -> tuple[float, dict[str, object]]:
    """How far ahead we are at the median, and the cells that say so."""
    ways, ours = having(group, side=OURS)["by"].unique().tolist(), having(group, side=OURS, by=by)
    rivals = {peer: theirs for peer, theirs in phrasings(group) if _call_like(theirs, ways) == by}
    if not rivals:
        return math.inf, {}
    both = [best_of(ours, rivals.items(), share) for share in (MEDIAN, TAIL)]
    theirs = rivals[both[0].peer]
    gives_less = by == FEWEST_HOPS and not theirs["fewest_hops"].all()
    cells: dict[str, object] = {
        "Best peer": both[0].peer + f", {ANY_WALK}" * gives_less,
        "It was asked": len(theirs),
        "Its time": " / ".join(each.theirs.text(1000) for each in both),
        "Times ahead": " / ".join(each.ahead.text() for each in both),
    }
    if has_planning:
        cells["Its planning, not counted"] = 1000 * theirs["preparing"].median()
    return both[0].ahead.value, cells


def _call_like(theirs: pd.DataFrame, ways: list[str]) -> str:
    """The call of ours that a peer is set against."""
    if routes.WALKS in ways:
        return routes.WALKS
    return ANY_WALK if ANY_WALK in ways and not theirs["fewest_hops"].all() else ways[0]


def _subgraphs(results: Results) -> Lines:
    for graph, rows in results.each("routes"):
        if "reached" not in rows:
            continue
        rows = rows[rows["reached"].notna()].sort_values("reached").reset_index()
        for quarter, group in rows.groupby(4 * rows.index // len(rows)):
            yield {
                "Graph": graph,
                "Subgraphs, by quarter": quarter + 1,
                "Transfers that the two ends reach": _middle(group["reached"]),
                "Transfers in the subgraph": _middle(group["size"]),
                "lscr": quantile(group).text(1000),
            }


def _dijkstra(results: Results) -> Lines:
    for graph, rows in results.each("dijkstra"):
        whole = having(rows, side=OURS, by=weights.CHEAPEST)
        search = whole.assign(seconds=search_seconds(whole).to_numpy())
        peer = best_of(search, phrasings(rows)).peer
        theirs = dict(phrasings(rows))[peer]
        searches, calls = ([match(peer, ours, theirs, share) for share in (MEDIAN, TAIL)] for ours in (search, whole))
        yield {
            "Graph": graph,
            "Best peer": peer,
            "Asked": len(theirs),
            "Its time": " / ".join(each.theirs.text(1000) for each in searches),
            "Our search": " / ".join(each.ours.text(1000) for each in searches),
            "Times ahead": " / ".join(each.ahead.text() for each in searches),
            "Our whole call": " / ".join(each.ours.text(1000) for each in calls),
        }


def _whole_sets(results: Results) -> Lines:
    for head, group in (*_groups(results, "access"), *_groups(results, "counts")):
        ours = having(group, side=OURS)
        rivals = dict(phrasings(group)) or {"": ours}
        found = best_of(ours, rivals.items())
        peer, shared = found.peer, ours[ours["case"].isin(rivals[found.peer]["case"])]
        line = {"Graph": head["Graph"], "Question": head["Question"], "Best peer": peer, "Asked": len(shared)}
        line |= {"Size": _middle(shared["size"]), "lscr": found.ours.text(1000)}
        yield line | {"Its time": peer and found.theirs.text(1000), "Times ahead": peer and found.ahead.text()}


def _substructures(results: Results) -> Lines:
    for graph, rows in results.each("substructures"):
        for (row, writes, verdict), group in rows.groupby(["row", "writes", "verdict"], sort=False):
            ours, plain = (having(group, side=OURS, by=by) for by in (FEWEST_HOPS, substructures.PLAIN_TRAIL))
            both = [best(group, FEWEST_HOPS, share) for share in (MEDIAN, TAIL)]
            yield {
                "Graph": graph,
                "It has": row,
                "Writes": writes,
                "Answer": verdict,
                "Asked": len(ours),
                "lscr": " / ".join(quantile(ours, share).text(1000) for share in (MEDIAN, TAIL)),
                "Slowest": 1000 * ours["seconds"].max(),
                "Plain": quantile(plain).text(1000),
                "Times plain": quantile(ours).over(quantile(plain)).text(),
                "Best Cypher": " / ".join(each.theirs.text(1000) for each in both),
                "Times ahead": " / ".join(each.ahead.text() for each in both),
            }


def _reasons(results: Results) -> Lines:
    for graph, rows in results.each("reasons"):
        for writes, group in rows.groupby("writes", sort=False):
            times = {
                heading: " / ".join(number(1000 * group[column].quantile(share)) for share in (MEDIAN, TAIL, 1))
                for heading, column in (("The answer", "answering"), ("With its reason", "seconds"))
            }
            counts = {"Asked": f"{len(group):,}", "Cut short": int(group["cut_short"].sum())}
            yield {"Graph": graph, "Writes": writes, **counts, **times}


def _constraints(results: Results) -> Lines:
    for graph, rows in results.each("constraints"):
        for (row, verdict), group in rows.groupby(["row", "verdict"], sort=False):
            ways = constraints.WITH_PATTERN, constraints.NO_PATTERN, constraints.MATCHING
            times = {by[0].upper() + by[1:]: 1000 * having(group, by=by)["seconds"].median() for by in ways}
            times |= {by: 1000 * search_seconds(having(group, by=by)).median() for by in questions.PAPERS}
            matching = [each["match"] for each in having(rows, row=row, by="UIS")["phases"] if "match" in each]
            head = {"Graph": graph, "Pattern": row, "Answer": verdict, "Asked": group["case"].nunique()}
            yield head | {"Matches": _middle(group["matches"]), **times, "Their V(S,G)": 1000 * median(matching)}


def _moments(results: Results) -> Lines:
    for graph, rows in results.each("moments"):
        for (row, call), group in rows.groupby(["row", "call"], sort=False):
            seconds = group["quiet_seconds"]
            quiet = group.assign(seconds=seconds, cut_off=seconds >= moments.TIMEOUT_SECONDS)
            yield {
                "Graph": graph,
                "It has": row,
                "Call": call,
                "Asked": len(group),
                "Warned": int(group["warned"].sum()),
                "Cut off": int(group["cut_off"].sum()),
                "In quiet": " / ".join(quantile(quiet, share).text(1000) for share in (MEDIAN, TAIL)),
                "Under writes": " / ".join(quantile(group, share).text(1000) for share in (MEDIAN, TAIL)),
            }


def _distant(results: Results) -> Lines:
    for graph, rows in results.each("distant"):
        for row, group in rows.groupby("row", sort=False):
            yield {
                "Graph": graph,
                "When": row,
                "Asked": len(group),
                "Round trips": " / ".join(f"{group['round_trips'].quantile(each):.2g}" for each in (MEDIAN, TAIL)),
                "Mean kB": group["bytes"].mean() / 1000,
                "lscr": " / ".join(number(1000 * group["seconds"].quantile(each)) for each in (MEDIAN, TAIL)),
                "Warned": int(group["warned"].sum()),
            }


def _batches(results: Results) -> Lines:
    for graph, rows in results.each("batches"):
        for row, group in rows.groupby("row", sort=False):
            for by in having(group, side=OURS)["by"]:
                found, ours = best_for_a_pair(group, by), having(group, side=OURS, by=by).iloc[0]
                yield {
                    "Graph": graph,
                    "Question": row,
                    "Call": by,
                    "Pairs": f"{ours['pairs']:,}",
                    "Yeses": f"{ours['yes']:.0%}",
                    "lscr": found.ours.text(1000),
                    "Best `UNWIND`": f"{found.theirs.text(1000)}, {found.peer}",
                    "Times ahead": found.ahead.text(),
                }


def _reachable(results: Results) -> Lines:
    for graph, rows in results.each("reachable"):
        first, last = rows.iloc[0], rows.iloc[-1]
        yield {
            "Graph": graph,
            "Nodes": f"{last['nodes']:,}",
            "The first call, s": first["seconds"],
            "The next, s": last["seconds"],
            "Cypher, as one list, s": ">" * int(last["cut_off"]) + number(last["cypher_seconds"]),
        }


def _warming(results: Results) -> Lines:
    for graph, rows in results.each("warming"):
        for row in rows.itertuples():
            yield {
                "Graph": graph,
                "Plugin": "yes" if row.plugin else "no",
                "Relationships, s": row.graph_seconds,
                "Bytes for each": row.graph_bytes,
                "Two columns, s": row.column_seconds,
                "Bytes a value": row.column_bytes,
                "The rest, s": row.other_seconds,
                "The process, MB": row.process_bytes / 1e6,
            }


def _papers(results: Results) -> Lines:
    for head, group in _groups(results, "paper"):
        line = {"Graph": head["Graph"], "Answer": head["Answer"], "Asked": group["case"].nunique()}
        for by, rows in group.groupby("by", sort=False):
            cell = f"{number(1000 * search_seconds(rows).median())} ({rows['visited'].median():,.0f})"
            line["auto" if by == FEWEST_HOPS else by] = cell
        yield line


def _indexes(results: Results) -> Lines:
    for graph, rows in results.each("paper"):
        index = rows["index"].iloc[-1]
        yield {
            "Graph": graph,
            "Landmarks": f"{index['landmarks']:,}",
            "Computed, s": index["compute_seconds"],
            "Computed and stored, s": index["seconds"],
            "MB": index["bytes"] / 1e6,
        }


def search_seconds(rows: pd.DataFrame) -> pd.Series:
    return pd.Series([phases.get("search", 0.0) for phases in rows.get("phases", pd.Series()).dropna()], dtype=float)


def _middle(values: pd.Series) -> str:
    if values.isna().all():
        return ""
    middle = float(values.astype(float).median())
    return f"{middle:,.0f}" if middle.is_integer() else number(middle)
