"""`lscr load`."""

import dataclasses
from collections.abc import Callable
from typing import Annotated, Any

import typer

from lscr_neo4j.cli.connection_flags import with_database
from lscr_neo4j.cli.flags import Command, Json, flag, gathered, spelled
from lscr_neo4j.cli.output import note, print_json, warn
from lscr_neo4j.errors import InputError
from lscr_neo4j.loaders.options import LoadOptions, ReadOptions, Several

_FILES = "Files, folders or zips: CSV, Excel, Parquet, JSON, GraphML, edge lists or RDF. LABEL=FILE names one's label."


def with_reading_flags(name: str, options: type[ReadOptions]) -> Callable[[Command], Command]:
    """A flag for each field. All that take a value are read as lists, so that a second value is never dropped."""
    fields = {each.name: each for each in dataclasses.fields(options)}

    def build(**given: Any) -> ReadOptions:
        chosen = {}
        for key, values in given.items():
            if isinstance(values, bool) or fields[key].type == Several:
                chosen[key] = values
            elif len(set(values or ())) > 1:
                raise InputError(f"{spelled(key)} takes one value, but is given {' and '.join(map(repr, values))}.")
            elif values:
                chosen[key] = values[0]
        return options(**chosen)

    flags = []
    for key, each in fields.items():
        kind = bool if each.type is bool else list[int] | None if each.type == int | None else list[str] | None
        metavar = None if kind is bool else "NUMBER" if each.type == int | None else "TEXT"
        option = typer.Option(spelled(key), metavar=metavar, help=each.metadata["help"])
        flags.append(flag(key, kind, option, False if kind is bool else None))
    return gathered(name, flags, build)


@with_database
@with_reading_flags("options", LoadOptions)
def load(
    opened: Any,
    files: Annotated[list[str], typer.Argument(help=_FILES)],
    *,
    as_json: Json = False,
    options: LoadOptions,
) -> None:
    """Load files into Neo4j. All are checked before any is written, and loading again adds only what is new."""
    from lscr_neo4j.loaders import loading

    report = loading.load(opened, files, options)
    if as_json:
        print_json(report.to_dict())
    else:
        # How the files were understood is the result of a dry run, and only a remark on a real one.
        (print if options.dry_run else note)("\n".join(report.understood()))
        print("\n".join(report.outcome()), flush=True)
    warn(report.warnings)
