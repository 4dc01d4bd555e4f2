"""The parser's trees: their shape, their spans, and what they make of text that they do not know."""

import random

import pytest

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.analysis import analyse
from lscr_neo4j.cypher.conditions import split_condition, split_pattern, why_left
from lscr_neo4j.cypher.guards import guarded
from lscr_neo4j.cypher.parser import parse, parse_expression, parse_pattern
from lscr_neo4j.cypher.tokens import tokens
from tests.support.patterns import Generator


def generated(count):
    generator = Generator(random.Random(1), [], cypher_25=True)
    return [each for _ in range(count) for each in ((generator.pattern(), "x"), (generator.condition("r"), "r"))]


def bracketed(part, text):
    if isinstance(part, tree.Infix):
        operands = [bracketed(each, text) for each in part.operands]
        return f"({operands[0]} {' '.join(map(' '.join, zip(part.operators, operands[1:], strict=True)))})"
    return f"({part.operator} {bracketed(part.operand, text)})" if isinstance(part, tree.Unary) else part.span.of(text)


def test_a_pattern_has_its_nodes_relationships_and_subqueries_as_values():
    text = "(x:A {k: $v})<-[q:T|U*2..3]-(y) WHERE COUNT { (y)--() } > 2"
    (match,) = parse_pattern(text)
    x, q, y = match.paths[0].elements
    assert (x.variable, x.labels.name, x.properties.entries[0].name, y.variable) == ("x", "A", "k", "y")
    assert (q.variable, tree.needed_labels(q.labels), q.direction, q.repeats) == ("q", ("T", "U"), "in", (2, 3))
    count = match.where.operands[0]
    assert (count.keyword, count.clauses[0].span.of(text)) == ("COUNT", "(y)--()")
    assert count.clauses[0].paths[0].elements[1].direction == "both"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a OR b XOR c AND NOT d = 1", "(a OR (b XOR (c AND (NOT (d = 1)))))"),
        ("1 < a <= 2 + 3 * -b ^ 2", "(1 < a <= (2 + (3 * ((- b) ^ 2))))"),
        ("a = b IN c + d", "(a = (b IN (c + d)))"),
        ("NOT a.b + 1 IS NULL", "(NOT (IS NULL (a.b + 1)))"),
    ],
)
def test_operators_bind_as_in_cypher(text, meaning):
    assert bracketed(parse_expression(text), text) == meaning


@pytest.mark.parametrize(
    ("text", "unknown"),
    [
        ("(x) WHERE x.a = 1 AND trim(BOTH 'a' FROM x.b) = 'c'", "trim(BOTH 'a' FROM x.b)"),
        ("(x) FOREACH (a IN [] | DELETE x) WITH x", "FOREACH (a IN [] | DELETE x) WITH x"),
        ("(x) WHERE (x.a = 1", "(x) WHERE (x.a = 1"),
        ("(x) WHERE x" + ".a" * 200 + " = 1", "(x) WHERE x" + ".a" * 200 + " = 1"),
    ],
)
def test_what_is_not_understood_is_one_part_and_is_never_cached(text, unknown):
    assert [part.span.of(text) for part in tree.walk(*parse_pattern(text)) if type(part) is tree.Unknown] == [unknown]
    assert analyse(text, "x") is None and split_pattern(text).rest is not None


def test_generated_texts_are_understood_and_each_span_lies_in_its_parents():
    for text, variable in generated(300):
        for part in tree.walk(*parse(text, variable)):
            assert not isinstance(part, tree.Unknown), text
            is_projected = isinstance(part, tree.Property) and part.span.of(text).startswith(".")
            for child in () if is_projected else part.children:
                assert part.span.start <= child.span.start < child.span.end <= part.span.end, text


def test_no_pass_fails_on_a_text_with_a_token_left_out_and_each_refusal_has_words():
    choose = random.Random(2).choice
    for text, variable in generated(600):
        gone = choose(tokens(text))
        text = text[: gone.start] + text[gone.end :]
        split = split_pattern(text) if variable == "x" else split_condition(text)
        assert bool(why_left(text, variable)) == (split.rest is not None), text
        assert analyse(text, variable) or variable == "r" or guarded(text) == text
