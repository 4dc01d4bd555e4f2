"""Cypher is split into tokens as Neo4j splits it."""

import pytest

from lscr_neo4j import LimitError, limits
from lscr_neo4j.cypher.tokens import check_user_text, parameter_names, string_value, tokens


def spelt(text):
    return " ".join(f"{token.kind[0]}:{token.text}" for token in tokens(text))


@pytest.mark.parametrize("name", ["खाता", "ชื่อ", "e\u0301", "price€", "a$b", "in$usd", "a\u200db", "a‿b", "人物"])
def test_a_name_in_any_script_is_one_token(name):
    assert [token.text for token in tokens(f"x.{name}=1")] == ["x", ".", name, "=", "1"]


@pytest.mark.parametrize("number", ["1", "1.5", ".5", "1e3", "1E-3", "1.5e+3", "1_000.0_1", "0x1F", "0o17", "1.5f"])
def test_a_number_is_one_token(number):
    assert [token[:2] for token in tokens(f"-{number}")] == [("symbol", "-"), ("number", number)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("*1..2", "s:* n:1 s:.. n:2"),
        ("a\u3000\u3008\u2014b\xa0\xad\uff1e", "n:a s:< s:- n:b s:- s:>"),
        ("$(a) $any($b) $ALL ($`c d`) $any $ 0", "s:$ s:( n:a s:) s:$ n:any s:( p:b s:) s:$ n:ALL s:( p:c d s:) p:any p:0"),
        ("a IN$b", "n:a n:IN p:b"),
        ("""s"a{x.b}\\{'{'}'+S'{1}'}" c""", """t:s"a s:{ n:x s:. n:b s:} t:\\{' s:{ s:'}' s:+ t:S' s:{ n:1 s:} t:' s:} t:" n:c"""),
        ("xs'{a}' /* b */ // c", "n:xs s:'{a}'"),
        ("a\x85b", "u:a\x85b"),
    ],
)  # fmt: skip
def test_text_is_split_as_neo4j_splits_it(text, expected):
    assert spelt(text) == expected


def test_offsets_point_into_the_text_as_given():
    text = "\\u0078.`a``b` = '\\ud83d\\ude00\\n' + $p"
    found = tokens(text)
    assert [text[token.start : token.end] for token in found] == ["\\u0078", ".", "`a``b`", "=", text[16:32], "+", "$p"]
    assert (found[0].text, found[2].text, found[2].quoted, string_value(found[4])) == ("x", "a`b", True, "😀\n")


def test_parameters_are_found_inside_an_interpolated_string_and_a_dynamic_label():
    assert parameter_names('(x:$any($labels)) WHERE x.a = s"$no {$yes}"') == ("labels", "yes")


CHAINS = {
    "NOT": lambda n: "(x) WHERE " + "NOT " * (n // 4) + "x.a",
    "OR": lambda n: "(x) WHERE " + " OR ".join(f"x.a = {at}" for at in range(n)),
    "sum": lambda n: "(x) WHERE 1 = x.a" + " + x.b" * (n // 4),
    "key": lambda n: "(x) WHERE x" + ".a" * (n // 4),
    "item": lambda n: "(x) WHERE 1 = $a" + "[0]" * (n // 4),
    "label": lambda n: "(x:" + "!" * (n // 4) + "A)",
    "CASE": lambda n: "(x) WHERE " + "CASE WHEN " * (n // 4) + "x.a" + " THEN true END" * (n // 4),
    "in brackets": lambda n: "(x) WHERE " + ("NOT " * (n // 40 - 1) + "(") * 10 + "x.a" + ")" * 10,
    "XOR": lambda n: "(x) WHERE x.a" + " XOR x.b" * (n // 20),
    "clause": lambda n: "(x)" + " WITH x" * (n - 60),
}


@pytest.mark.parametrize("chain", CHAINS)
def test_a_pattern_too_deep_for_neo4j_is_refused_and_one_within_the_limit_is_planned(server, chain):
    for length in (400, 2000):
        with pytest.raises(LimitError, match="the limit is"):
            check_user_text(CHAINS[chain](length))
    check_user_text(CHAINS[chain](limits.CHAINED_OPERATORS - 5))
    assert server(f"EXPLAIN MATCH {CHAINS[chain](limits.CHAINED_OPERATORS - 5)} RETURN x") == []


def test_a_long_list_is_no_chain():
    text = f"(x) WHERE x.a IN {list(range(-9000, 0))}"
    assert check_user_text(text) is None and len(tokens(text)) > 27_000
