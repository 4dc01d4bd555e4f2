"""The flags that several commands share, and the means to make flags from a declaration."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Command = Callable[..., None]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Html = Annotated[
    Path | None,
    typer.Option("--draw", "--html", metavar="FILE", help="Also draw a picture: .svg, .png, .pdf, or else HTML."),
]
PICTURE_FLAGS = {
    "title": Annotated[str | None, typer.Option(metavar="TEXT", help="The picture's heading.")],
    "caption": Annotated[str | None, typer.Option(metavar="PROPERTY", help="What names a node in the picture.")],
    "show": Annotated[str | None, typer.Option(metavar="NAMES", help="The properties to write on its relationships.")],
    "draw_limit": Annotated[int | None, typer.Option(metavar="NUMBER", help="The most links to draw.")],
}
Annotate = Annotated[str | None, typer.Option(metavar="NAME", help="Save the result in Neo4j under this name.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here: .csv, .json, .xlsx, .parquet, or else text."),
]


def flag(name: str, kind: Any, option: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


def spelled(name: str) -> str:
    return "--" + name.strip("_").replace("_", "-")


def with_flags(wrapper: Command, parameters: list[inspect.Parameter]) -> Command:
    """Make Typer see `parameters` as the signature of `wrapper`."""
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def gathered(name: str, flags: list[inspect.Parameter], build: Callable[..., Any]) -> Callable[[Command], Command]:
    """Replace a command's parameter `name` by `flags`, from whose values `build` makes it."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(*leading: Any, **arguments: Any) -> None:
            value = build(**{each.name: arguments.pop(each.name) for each in flags})
            command(*leading, **arguments, **{name: value})

        kept = [each for each in inspect.signature(command).parameters.values() if each.name != name]
        return with_flags(wrapper, kept + flags)

    return decorate
