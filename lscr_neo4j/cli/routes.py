"""`lscr walks`, `subgraph` and `choke-points`."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lscr_neo4j.cli.asking import Annotate, Nodes, Properties, names, question
from lscr_neo4j.cli.connection import with_graph
from lscr_neo4j.cli.flags import Json
from lscr_neo4j.cli.options import node_set, once, with_query_options
from lscr_neo4j.cli.output import json_text, note, warn
from lscr_neo4j.errors import QueryError
from lscr_neo4j.text import printable, spreadsheet_safe, write_whole

if TYPE_CHECKING:
    import pandas as pd

    from lscr_neo4j.api import KnowledgeGraph

Html = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a picture in this file.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here: a table for .csv, JSON for .json, or else text."),
]


@with_graph
@with_query_options()
def walks(
    kg: "KnowledgeGraph",
    source: Nodes,
    target: Nodes,
    *,
    limit: Annotated[list[int] | None, typer.Option(help="The most walks to list. Default: 10.")] = None,
    as_json: Json = False,
    output: Output = None,
    html: Html = None,
    options: dict[str, Any],
) -> None:
    """List different valid walks from SOURCE to TARGET, fewest hops first."""
    from lscr_neo4j.engine import routes
    from lscr_neo4j.query.checks import walk_count
    from lscr_neo4j.results import display, frames, picture, scene
    from lscr_neo4j.results.finding import Asked

    start, end, query = question(options, source, target)
    most, form = walk_count(once("limit", limit or [10])), _form(output, as_json)
    found, warnings = routes.walks(kg._context, start, end, query, most)
    if html is not None:
        picture.draw(scene.of_walks(Asked(start, end, query, datetime.now(UTC)), found, warnings), html)
    warn(warnings)
    _give(
        form,
        output,
        text=lambda: "\n".join(f"{at}. {display.as_text(walk, warnings=False)}" for at, walk in enumerate(found, 1)),
        json=lambda: json_text(list(map(display.as_json, found))),
        csv=lambda: _csv(frames.walks_frame(found)),
    )
    more = "There are no more." if len(found) < most else "There may be more: raise --limit."
    note(f"{display.counted(len(found), 'walk')}. {more}" if found else display.NO_WALK)


@with_graph
@with_query_options()
def subgraph(
    kg: "KnowledgeGraph",
    source: Nodes,
    target: Nodes,
    *,
    as_json: Json = False,
    output: Output = None,
    html: Html = None,
    annotate: Annotate = None,
    properties: Properties = None,
    options: dict[str, Any],
) -> None:
    """List every node and relationship that lies on some valid walk from SOURCE to TARGET."""
    from lscr_neo4j.results import display, frames

    def lines() -> Iterable[str]:
        yield from map(display.node_text, found.nodes["labels"], found.nodes["properties"])
        yield from map(display.hop_text, found._relationships)

    def tables() -> dict[str, Any]:
        rows = zip(found.nodes.to_dict("records"), found._nodes, strict=True)
        nodes = [{**row, "roles": found._marks.roles(node)} for row, node in rows]
        return {"nodes": nodes, "relationships": found.relationships.to_dict("records")}

    form = _form(output, as_json)
    found = kg.subgraph(node_set(source), node_set(target), properties=names(properties), **options)
    if html is not None:
        found.draw(html)
    if annotate is not None:
        kg.annotate(found, annotate)
    warn(found.warnings)
    _give(
        form,
        output,
        text=lambda: "\n".join(map(printable, lines())),
        json=lambda: json_text({**tables(), "warnings": found.warnings}),
        csv=lambda: _csv(frames.with_captions(found.relationships, found._nodes)),
    )
    note(f"{found._size()}." if found else display.NO_WALK)


@with_graph
@with_query_options()
def choke_points(
    kg: "KnowledgeGraph",
    source: Nodes,
    target: Nodes,
    *,
    as_json: Json = False,
    output: Output = None,
    html: Html = None,
    properties: Properties = None,
    options: dict[str, Any],
) -> None:
    """List the nodes and relationships that every valid walk from SOURCE to TARGET uses."""
    from lscr_neo4j.engine import routes
    from lscr_neo4j.results import display, frames

    def lines() -> Iterable[str]:
        of_nodes = table[table["kind"] == "node"]
        yield from map(display.node_text, of_nodes["labels"], of_nodes["properties"])
        yield from map(display.hop_text, found.relationships)

    start, end, query = question(options, source, target)
    keys, form = names(properties), _form(output, as_json)
    found = routes.choke_points(kg._context, start, end, query, with_subgraph=html is not None)
    table = frames.choke_points_frame(found.nodes, found.relationships, keys)
    if found.subgraph is not None:
        found.subgraph.draw(html)
    warn(found.warnings)
    _give(
        form,
        output,
        text=lambda: "\n".join(map(printable, lines())),
        json=lambda: json_text(table.to_dict("records")),
        csv=lambda: _csv(table),
    )
    if len(table):
        note(f"Every valid walk uses {display.size(len(found.nodes), len(found.relationships))}.")
    elif found.is_reachable:
        note("There are valid walks, and no one node or relationship is on all of them.")
    else:
        note(display.NO_WALK)


def _form(output: Path | None, as_json: bool) -> str:
    suffix = output.suffix.lower() if output else ""
    if as_json and suffix == ".csv":
        raise QueryError(f"--json asks for JSON, and the name of {output} for CSV. Change one of them.")
    return "json" if as_json or suffix == ".json" else "csv" if suffix == ".csv" else "text"


def _give(form: str, output: Path | None, **forms: Callable[[], str]) -> None:
    text = forms[form]()
    if text and not text.endswith("\n"):
        text += "\n"
    if output is None:
        print(text, end="")
    else:
        write_whole(output, text)


def _csv(table: "pd.DataFrame") -> str:
    from lscr_neo4j.results.display import jsonable

    def written(cell: Any) -> str:
        text = cell if isinstance(cell, str) else json.dumps(jsonable(cell), ensure_ascii=False)
        return spreadsheet_safe(printable(text))

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(map(written, row) for row in table.astype(object).itertuples(index=False))
    return text.getvalue()
