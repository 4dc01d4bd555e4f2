"""A command for each kind of question, made from its entry in the table."""

import inspect
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lscr_neo4j.cli.connection_flags import with_context
from lscr_neo4j.cli.flag_values import names, node_set
from lscr_neo4j.cli.flags import PICTURE_FLAGS, Annotate, Command, Html, Json, Output, flag, spelled, with_flags
from lscr_neo4j.cli.option_flags import with_options
from lscr_neo4j.cli.output import form_for, note, pieces, table_pieces, warn, write
from lscr_neo4j.errors import LscrWarning, QueryError
from lscr_neo4j.questions.table import KINDS, SUBGRAPH, QuestionKind

if TYPE_CHECKING:
    from lscr_neo4j.plan.context import Context
    from lscr_neo4j.results.result import Result

_End = Annotated[str, typer.Argument(help="Label:property=value, a Cypher pattern about x, or SPARQL.")]
_SAVES = {"output": Output, "html": Html, "annotate": Annotate}


def command_for(kind: QuestionKind) -> Command:
    instead = {each.flag_of[1]: each for each in KINDS.values() if each.flag_of and each.flag_of[0] == kind.name}

    def command(context: "Context", **given: Any) -> None:
        switch = next((name for name in instead if given[name]), "")
        asked, ends = instead.get(switch, kind), [node_set(given.pop(end)) for end in kind.ends]
        refused: list[str] = [name for name in kind.saves if given[name] is not None and name not in asked.saves]
        if switch and given["options"].pop("flat"):  # neither a plan nor Cypher is a table
            refused.append("flat")
        if refused:
            raise QueryError(f"{spelled(refused[0])} does not go with {spelled(switch)}. Leave one of them out.")
        picture = {name: value for name in PICTURE_FLAGS if (value := given.pop(name, None)) is not None}
        if picture and given["html"] is None:
            raise QueryError(f"{spelled(next(iter(picture)))} is for a picture, so it needs --draw FILE.")
        _ask(context, asked, ends, picture, **{name: value for name, value in given.items() if name not in instead})

    command.__name__, command.__doc__ = kind.name, kind.help
    Parameter = inspect.Parameter
    parameters = [
        Parameter("context", Parameter.POSITIONAL_ONLY),
        *(Parameter(end, Parameter.POSITIONAL_OR_KEYWORD, annotation=_End) for end in kind.ends),
        Parameter("as_json", Parameter.KEYWORD_ONLY, default=False, annotation=Json),
        *(flag(name, bool, typer.Option(spelled(name), help=other.help), False) for name, other in instead.items()),
        *(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=_SAVES[name]) for name in kind.saves),
        *(
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=each)
            for name, each in PICTURE_FLAGS.items()
            if "html" in kind.saves
        ),
    ]
    return with_context(with_options(kind.keywords("command"))(with_flags(command, parameters)), portable=True)


def _ask(
    context: "Context",
    kind: QuestionKind,
    ends: list[Any],
    picture: dict[str, Any],
    options: dict[str, Any],
    as_json: bool,
    output: Path | None = None,
    html: Path | None = None,
    annotate: str | None = None,
) -> None:
    from lscr_neo4j.questions import annotating
    from lscr_neo4j.questions.run import question_of

    question, form = question_of(kind, ends, options, "command", is_drawn=html is not None), form_for(output, as_json)
    result = kind.answer(context, question)
    # These come first, since a reason may add warnings.
    if question.arguments.get("flat") and not (form == "json" and kind is SUBGRAPH):  # which has two tables
        written = table_pieces(form, result.tables)
    else:
        written = pieces(form, result.text, result.json, result.tables)
    if html is not None:
        _draw(result, html, **picture)
    if annotate is not None:
        annotating.annotate(context.database, result.value(), annotate)
    warned = len(result.warnings)
    warn(result.warnings)
    write(written, output)
    warn(result.warnings[warned:])  # of pages that were read meanwhile
    if summary := result.summary():
        note(summary)


def _draw(result: "Result", file: Path, show: str | None = None, draw_limit: int | None = None, **words: Any) -> None:
    from lscr_neo4j.results.pictures.picture import draw

    with warnings.catch_warnings(record=True, action="always", category=LscrWarning) as raised:
        draw(result.scene(), file, show=None if show is None else names(show), limit=draw_limit, **words)
    warn(str(each.message) for each in raised)
