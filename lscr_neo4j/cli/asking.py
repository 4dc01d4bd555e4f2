"""`lscr reach`, `match`, `waypoints` and `reachable`."""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lscr_neo4j.cli import reading
from lscr_neo4j.cli.connection import with_graph
from lscr_neo4j.cli.flags import Json
from lscr_neo4j.cli.options import node_set, with_query_options
from lscr_neo4j.cli.output import note, print_json, warn
from lscr_neo4j.text import printable

if TYPE_CHECKING:
    from lscr_neo4j.api import KnowledgeGraph
    from lscr_neo4j.engine.listing import Listing

Nodes = Annotated[str, typer.Argument(help="Label:property=value, a Cypher pattern about x, or SPARQL.")]
Annotate = Annotated[str | None, typer.Option(metavar="NAME", help="Save the result in Neo4j under this name.")]
Properties = Annotated[
    list[str] | None, typer.Option(metavar="NAMES", help="Read only these properties of nodes: a,b or repeated.")
]


@with_graph
@with_query_options()
def reach(
    kg: "KnowledgeGraph",
    source: Nodes,
    target: Nodes,
    *,
    as_json: Json = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw the answer in this file.")] = None,
    annotate: Annotate = None,
    options: dict[str, Any],
) -> None:
    """Ask whether a walk leads from SOURCE to TARGET. Exits with 0 on a yes and on a no."""
    from lscr_neo4j.results import display

    answer = kg.reach(node_set(source), node_set(target), **options)
    shown = display.as_json(answer) if as_json else display.as_text(answer, warnings=False)
    if html is not None:
        answer.draw(html)
    if annotate is not None:
        kg.annotate(answer, annotate)
    warn(answer.warnings)
    (print_json if as_json else print)(shown)


@with_graph
@with_query_options(("params", "timeout"))
def match(
    kg: "KnowledgeGraph",
    nodes: Nodes,
    *,
    as_json: Json = False,
    cypher: Annotated[bool, typer.Option("--cypher", help="Print the Cypher that it becomes instead.")] = False,
    properties: Properties = None,
    options: dict[str, Any],
) -> None:
    """List the nodes that a pattern matches."""
    from lscr_neo4j.engine import listing
    from lscr_neo4j.query.literals import cypher_literal

    if not cypher:
        wanted, query = question(options, nodes)
        _print_nodes([listing.match(kg._context, wanted, query, names(properties))], as_json)
        return
    text, params = kg.to_cypher(node_set(nodes), options.get("params"))
    if as_json:
        print_json({"cypher": text, "params": params})
    else:
        comments = "".join(f"// ${name} = {cypher_literal(value)}\n" for name, value in params.items())
        print(printable(comments + text, lines=True))


@with_graph
@with_query_options()
def waypoints(
    kg: "KnowledgeGraph",
    source: Nodes,
    target: Nodes,
    *,
    as_json: Json = False,
    properties: Properties = None,
    options: dict[str, Any],
) -> None:
    """List every waypoint that lies on some valid walk."""
    from lscr_neo4j.engine import listing

    start, end, query = question(options, source, target)
    _print_nodes([listing.waypoints(kg._context, start, end, query, names(properties))], as_json)


@with_graph
@with_query_options()
def reachable(
    kg: "KnowledgeGraph",
    source: Nodes,
    *,
    as_json: Json = False,
    properties: Properties = None,
    hops: Annotated[bool, typer.Option("--hops", help="Also give the fewest hops to each node.")] = False,
    options: dict[str, Any],
) -> None:
    """List every target that SOURCE reaches."""
    from lscr_neo4j.engine import listing

    start, query = question(options, source)
    parts = listing.reachable_in_parts(kg._context, start, query, names(properties))
    _print_nodes((part if hops else part._replace(hops=None) for part in parts), as_json)


def question(options: dict[str, Any], *ends: str) -> tuple[Any, ...]:
    """The node sets and then the query, as the engine takes them."""
    from lscr_neo4j.query.node_sets import as_node_set
    from lscr_neo4j.query.query import Query

    return *(as_node_set(node_set(text)) for text in ends), Query.of(options)


def names(properties: list[str] | None) -> list[str] | None:
    from lscr_neo4j.query.checks import property_names

    return property_names([name for text in properties for name in reading.names(text)]) if properties else None


def _print_nodes(parts: Iterable["Listing"], as_json: bool) -> None:
    """Page by page, so that a list of millions is never one table or one text."""
    from lscr_neo4j.results.display import counted

    count = 0
    for part in parts:
        warn(part.warnings)
        hops = repeat(None) if part.hops is None else iter(part.hops.tolist())
        for page in part.pages:
            size = len(page.element_ids)
            rows = zip(page.element_ids, page.labels, page.properties, hops, strict=False)
            if as_json and size:
                sys.stdout.write((",\n" if count else "[\n") + ",\n".join(_json_lines(rows)))
            elif size:
                print("\n".join(_text_lines(rows)))
            count += size
    if as_json:
        print("\n]" if count else "[]")
    else:
        note(f"{counted(count, 'node')}.")


def _json_lines(rows: Iterator[tuple[Any, ...]]) -> Iterator[str]:
    from lscr_neo4j.results.display import jsonable

    for element_id, labels, properties, hops in rows:
        record = {"element_id": element_id, "labels": labels, "properties": jsonable(properties)}
        yield "  " + json.dumps(record if hops is None else {**record, "hops": hops})


def _text_lines(rows: Iterator[tuple[Any, ...]]) -> Iterator[str]:
    from lscr_neo4j.results.display import node_text

    for _, labels, properties, hops in rows:
        text = printable(node_text(labels, properties))
        yield text if hops is None else f"{hops}\t{text}"
