"""What is public must be kept for good. interface.txt may gain lines, and never lose one.

With LSCR_PIN=1, these tests add what is new to it.
"""

import dataclasses
import inspect
import os
import re
from pathlib import Path

import pytest
import typer

import lscr_neo4j as lscr
from lscr_neo4j import cli
from tests.support.servers import ROOT

PINNED = Path(__file__).with_name("interface.txt")
# Signatures that stay pinned beside a later one, in which an argument has gained a default.
MADE_OPTIONAL = {"rel(name, direction=None, where=None)"}


def pinned(kind):
    return sorted(
        line.partition(" ")[2] for line in PINNED.read_text("utf-8").splitlines() if line.startswith(f"{kind} ")
    )


def check(kind, found):
    found = sorted(found)
    if os.environ.get("LSCR_PIN"):
        lines = {*PINNED.read_text("utf-8").splitlines(), *(f"{kind} {each}" for each in found)}
        PINNED.write_text("\n".join(sorted(lines)) + "\n", "utf-8", newline="\n")
    kept = [each for each in pinned(kind) if each not in MADE_OPTIONAL]
    assert found == (without_outgrown(kept) if kind == "procedure" else kept)


def without_outgrown(signatures):
    """A procedure may gain columns after its last. Its earlier signature stays pinned, as the start of the later."""
    return [each for each in signatures if not any(other.startswith(each[:-1] + ", ") for other in signatures)]


def described(name, value):
    if not inspect.isfunction(value):
        return [name]
    parameters = [each.replace(annotation=each.empty) for each in inspect.signature(value).parameters.values()]
    in_order = [each for each in parameters if each.kind is not each.KEYWORD_ONLY and each.name != "self"]
    keywords = [f"{name}(*, {each})" for each in parameters if each.kind is each.KEYWORD_ONLY]
    return [
        f"{name}({', '.join(str(each) for each in in_order if each.kind is not each.VAR_KEYWORD or name == 'node')})",
        *keywords,
    ]


def python_names(kg):
    instances = {"KnowledgeGraph": kg, "KnowledgeGraph.index": kg.index, "Answer": kg.reach("(x)", "(x)")}
    awaited = lscr.AsyncKnowledgeGraph(kg)
    instances |= {"AsyncKnowledgeGraph": awaited, "AsyncKnowledgeGraph.index": awaited.index}
    instances["Subgraph"] = kg.subgraph("(x)", "(x)")
    instances["Walks"] = kg.walks("(x)", "(x)", limit=1)
    for name in lscr.__all__:
        value = getattr(lscr, name)
        if inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name}({value.__base__.__name__})"
        else:
            yield from described(name, value)
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
    for owner, instance in instances.items():
        for name in dir(instance):
            if not name.startswith("_") and not (isinstance(instance, list) and hasattr(list, name)):
                yield from described(f"{owner}.{name}", getattr(type(instance), name, None))


def command_lines(command=None, path="lscr"):
    command = command or typer.main.get_command(cli.app)
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_lines(inner, f"{path} {name}")
    yield " ".join([path, *(each.name.upper() for each in command.params if each.param_type_name == "argument")])
    for each in command.params:
        if each.param_type_name == "option":
            yield from (f"{path} {spelling}" for spelling in (*each.opts, *each.secondary_opts))


def procedure_signatures(db):
    rows = db("SHOW PROCEDURES YIELD name, signature, description WHERE name STARTS WITH 'lscr.' RETURN *")
    assert all(row["description"] for row in rows)
    return [row["signature"] for row in rows if row["name"] not in ("lscr.adjacency", "lscr.column")]


def test_the_python_names(demo, kg):
    check("python", python_names(kg))


def test_the_commands_and_flags():
    check("command", command_lines())


def test_the_procedures(db):
    check("procedure", procedure_signatures(db))


@pytest.mark.parametrize(
    ("later", "is_allowed"),
    [
        ("p(x :: ANY) :: (a :: NODE, b :: MAP, c :: MAP)", True),
        ("p(x :: ANY) :: (a :: NODE)", False),
        ("p(x :: ANY) :: (a :: NODE, bb :: MAP, c :: MAP)", False),
        ("p(x :: ANY) :: (a :: NODE, b :: MAP NOT NULL, c :: MAP)", False),
        ("p(x :: ANY) :: (a :: NODE, c :: MAP, b :: MAP)", False),
        ("p(x :: ANY, y :: ANY) :: (a :: NODE, b :: MAP)", False),
    ],
)
def test_a_pinned_procedure_may_only_gain_last_columns(later, is_allowed):
    assert (without_outgrown(["p(x :: ANY) :: (a :: NODE, b :: MAP)", later]) == [later]) is is_allowed


@pytest.mark.parametrize(("release", "lines"), [("release_0_1", 347), ("release_0_2", 688)])
def test_every_line_of_a_release_is_still_pinned(release, lines):
    released = (ROOT / "tests/upgrade" / release / "interface.txt").read_text("utf-8").splitlines()
    assert len(released) == lines and set(released) - set(PINNED.read_text("utf-8").splitlines()) == set()


def test_the_manual_names_all_of_it():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("reference.md", "loading.md"))
    names = {re.match(r"(?:\w+\.)*(\w+)", line)[1] for line in pinned("python")}
    names |= {word for line in pinned("command") for word in re.findall(r"--[\w-]+|\b[a-z][a-z-]+\b", line)}
    names |= {line.partition("(")[0] for line in pinned("procedure")}
    assert [name for name in sorted(names) if not re.search(rf"{re.escape(name)}(?![\w-])", manual)] == []
