"""Results on standard output, and everything else on standard error."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from lscr_neo4j.text import printable


def print_json(value: Any) -> None:
    print(json_text(value))


def json_text(value: Any) -> str:
    from lscr_neo4j.results.display import jsonable

    return json.dumps(jsonable(value), indent=2)


def print_fields(fields: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(fields, indent=2, default=str))
        return
    for name, value in fields.items():
        if value is not None:
            print(printable(f"{name}: {value}"))


def note(text: str) -> None:
    print(printable(text, lines=True), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")
