"""Python's methods, the commands and the Java procedures say what the table of kinds declares."""

import inspect

import pytest
import typer
from neo4j.exceptions import ClientError

import lscr_neo4j as lscr
from lscr_neo4j import cli
from lscr_neo4j.cli.flags import spelled
from lscr_neo4j.query.checks import camel_case
from lscr_neo4j.query.options import OPTIONS
from lscr_neo4j.questions.run import question_of
from lscr_neo4j.questions.table import KINDS, REACH
from lscr_neo4j.worker.procedures import PROCEDURES

C, P = "Person:name=C", "Person:name=P"
# Patterns, so that a plan is the same whether or not a connection has the key.
SOURCE, TARGET = (f"(x:Person) WHERE toUpper(x.name) = '{name}'" for name in "CP")
ENDS = {"source": SOURCE, "target": TARGET, "nodes": C, "pairs": [[C, P]]}
ROUTE = {"via": "Person:name=Ben"}  # so that every kind finds something
FILLING = {"share": "amount", "each": "source"}  # those keys that fill a column and are no switch
PLUGINS_OWN = {"lscr.adjacency", "lscr.column"}

every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=list(KINDS))
every_procedure = pytest.mark.parametrize(
    "kind", [each for each in KINDS.values() if each.columns], ids=lambda kind: kind.name
)


def call(db, kind, config):
    ends = {end: ENDS[end] for end in kind.ends}
    return db(
        f"CALL lscr.{camel_case(kind.name)}({', '.join('$' + end for end in ends)}, $config)", **ends, config=config
    )


def signatures(db):
    rows = db("SHOW PROCEDURES YIELD name, argumentDescription, returnDescription WHERE name STARTS WITH 'lscr.'")
    return {name: [tuple(each["name"] for each in part) for part in parts] for name, *parts in rows}


@every_kind
def test_a_method_has_the_kinds_ends_and_keywords_and_hands_each_on(demo, kg, kind):
    method = getattr(kg, kind.name)
    parameters = [each for each in inspect.signature(method).parameters.values() if each.kind is not each.VAR_KEYWORD]
    ends, keywords = parameters[: len(kind.ends)], parameters[len(kind.ends) :]
    assert [each.name.replace("node_set", "nodes") for each in ends] == list(kind.ends)
    assert {each.name: each.default for each in keywords} == {
        each.name: each.default for each in kind.keywords("python")
    }
    for each in keywords:
        with pytest.raises(lscr.LscrError):
            method(*map(ENDS.get, kind.ends), **{each.name: object()})


@every_kind
def test_a_command_has_a_flag_for_each_keyword(kind):
    name, *flag = kind.flag_of or [kind.name.replace("reach_many", "batch")]
    command = typer.main.get_command(cli.app).commands[name.replace("_", "-")]
    wanted = [*flag, *(each.name for each in kind.keywords("command")), *kind.saves]
    assert set(map(spelled, wanted)) <= {spelling for each in command.params for spelling in each.opts}


def test_the_plugin_has_the_workers_procedures_with_the_declared_arguments_and_columns(db):
    found = signatures(db)
    assert found.keys() - PLUGINS_OWN == {f"lscr.{name}" for name in PROCEDURES}
    declared = {
        f"lscr.{camel_case(name)}": [(*kind.ends, "config"), kind.columns]
        for name, kind in KINDS.items()
        if kind.columns
    }
    declared["lscr.annotate"] = [("name", *REACH.ends, "config"), REACH.columns]
    assert {name: found[name] for name in declared} == declared


@every_procedure
def test_a_procedure_takes_each_declared_key_and_no_other(demo, kind):
    declared = kind.keywords("procedure")
    assert call(
        demo, kind, {camel_case(each.name): None for each in declared} | (ROUTE if "via" in kind.options else {})
    )
    for each in declared:
        with pytest.raises(ClientError) as refusal:  # by its own check, so it was read
            call(demo, kind, {camel_case(each.name): {"lscr_odd": [1]}})
        assert "Unknown option" not in refusal.value.message and "worker failed" not in refusal.value.message
    others = {*OPTIONS, *(each.name for other in KINDS.values() for each in other.arguments)}
    for name in others - {each.name for each in declared}:
        with pytest.raises(ClientError, match=f"Unknown option '{camel_case(name)}'"):
            call(demo, kind, {camel_case(name): None})


@every_procedure
def test_the_plugin_yields_all_that_the_kinds_rows_hold(demo, kg, kind):
    keywords = {each.name: FILLING.get(each.name, True) for each in kind.arguments if each.column}
    keywords |= ROUTE | {"max_hops": 5, "types": "TRANSFER"} if "via" in kind.options else {}
    yielded = call(demo, kind, {camel_case(name): value for name, value in keywords.items()})
    rows = kind.answer(kg._context, question_of(kind, [ENDS[end] for end in kind.ends], keywords, "procedure")).rows()
    assert len(yielded) == len(rows) > 0
    for row, record in zip(rows, yielded, strict=True):
        assert {column: record[column] is None for column in row} == {column: row[column] is None for column in row}
