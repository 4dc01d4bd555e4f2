"""`lscr batch`: the command of `reach_many`, which reads its pairs from a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lscr_neo4j.cli.connection_flags import with_context
from lscr_neo4j.cli.flags import Annotate
from lscr_neo4j.cli.load import with_reading_flags
from lscr_neo4j.cli.option_flags import with_options
from lscr_neo4j.cli.output import form_for, note, table_pieces, warn, write
from lscr_neo4j.errors import QueryError
from lscr_neo4j.loaders.options import ReadOptions
from lscr_neo4j.questions.table import REACH_MANY

if TYPE_CHECKING:
    from lscr_neo4j.plan.context import Context


@with_context
@with_options([option for option in REACH_MANY.keywords("command") if option.name != "key"])
@with_reading_flags("reading", ReadOptions)
def batch(
    context: "Context",
    file: Annotated[Path, typer.Argument(help="A table with a row for each pair.")],
    *,
    key: Annotated[
        str | None, typer.Option(metavar="LABEL:PROPERTY", help="What the cells are values of. Default: node sets.")
    ] = None,
    source_column: Annotated[str, typer.Option(metavar="NAME", help="The column of sources.")] = "source",
    target_column: Annotated[str, typer.Option(metavar="NAME", help="The column of targets.")] = "target",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write here: .json, .xlsx, .parquet, or else CSV."),
    ] = None,
    annotate: Annotate = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")] = None,
    reading: ReadOptions,
    options: dict[str, Any],
) -> None:
    from lscr_neo4j.cypher.names import unquoted
    from lscr_neo4j.loaders.pairs import read_pairs
    from lscr_neo4j.questions import annotating
    from lscr_neo4j.questions.run import question_of
    from lscr_neo4j.values.parameters import UserText

    form = form_for(output, as_json=False, otherwise="csv")
    label, colon, name = (key or "").rpartition(":")
    if key is not None and not (colon and name):
        raise QueryError(f"--key is a label and a property, such as Account:id, not {key!r}.")
    pairs, warnings = read_pairs(file, reading, (source_column, target_column))
    cells = [["" if pair.fault else UserText(cell) if key and cell else cell for cell in pair[:2]] for pair in pairs]
    named = (unquoted(label) or None, unquoted(name)) if key else None
    question = question_of(REACH_MANY, [cells], options | {"key": named}, "command")
    result = REACH_MANY.answer(context, question._replace(arguments={**question.arguments, "client": scheduler}))
    results = result.value()
    results["source"], results["target"] = [pair.source for pair in pairs], [pair.target for pair in pairs]
    results["error"] = [pair.fault or error for pair, error in zip(pairs, results["error"], strict=True)]
    if annotate is not None:
        annotating.annotate(context.database, results, annotate)
    warn([*warnings, *result.warnings])
    write(table_pieces(form, lambda: [results]), output)
    yeses, errors = results["reachable"].sum(), results["error"].notna().sum()
    note(f"{yeses:,} yes, {len(results) - yeses - errors:,} no, {errors:,} with an error.")
