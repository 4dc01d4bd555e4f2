"""`lscr reach`, `match`, `waypoints` and `reachable`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lscr_neo4j.cli.connection import with_graph
from lscr_neo4j.cli.flags import Json
from lscr_neo4j.cli.options import node_set, with_query_options
from lscr_neo4j.cli.output import note, print_json, warn
from lscr_neo4j.text import printable

Nodes = Annotated[str, typer.Argument(help="Label:property=value, a Cypher pattern about x, or SPARQL.")]
Annotate = Annotated[str | None, typer.Option(metavar="NAME", help="Save the result in Neo4j under this name.")]


@with_graph
@with_query_options()
def reach(
    kg: Any,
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
    if html:
        answer.draw(html)
    if annotate is not None:
        kg.annotate(answer, annotate)
    warn(answer.warnings)
    (print_json if as_json else print)(shown)


@with_graph
@with_query_options(("params", "timeout"))
def match(
    kg: Any,
    nodes: Nodes,
    *,
    as_json: Json = False,
    cypher: Annotated[bool, typer.Option("--cypher", help="Print the Cypher that it becomes instead.")] = False,
    options: dict[str, Any],
) -> None:
    """List the nodes that a pattern matches."""
    if not cypher:
        _print_nodes(kg.match(node_set(nodes), **options), as_json)
        return
    text, params = kg.to_cypher(node_set(nodes), options.get("params"))
    if as_json:
        print_json({"cypher": text, "params": params})
    else:
        print(printable("".join(f"// ${name} = {value!r}\n" for name, value in params.items()) + text, lines=True))


@with_graph
@with_query_options()
def waypoints(kg: Any, source: Nodes, target: Nodes, *, as_json: Json = False, options: dict[str, Any]) -> None:
    """List every waypoint that lies on some valid walk."""
    _print_nodes(kg.waypoints(node_set(source), node_set(target), **options), as_json)


@with_graph
@with_query_options()
def reachable(kg: Any, source: Nodes, *, as_json: Json = False, options: dict[str, Any]) -> None:
    """List every target that SOURCE reaches."""
    _print_nodes(kg.reachable(node_set(source), **options), as_json)


def _print_nodes(frame: Any, as_json: bool) -> None:
    from lscr_neo4j.results.display import jsonable

    warn(frame.attrs["warnings"])
    if as_json:
        print_json(frame.to_dict("records"))
        return
    for labels, properties in zip(frame["labels"], frame["properties"], strict=True):
        pairs = ", ".join(f"{key}: {jsonable(value)!r}" for key, value in sorted(properties.items()))
        print(printable(f"({''.join(f':{label}' for label in labels)} {{{pairs}}})"))
    note(f"{len(frame):,} node{'s' * (len(frame) != 1)}.")
