"""Names that are typed as in Cypher are read as Cypher reads them, or refused. A name that exists is that name."""

import json

import pytest

import lscr_neo4j as lscr

pytestmark = pytest.mark.filterwarnings("ignore::lscr_neo4j.LscrWarning")

ENDS = "N:id=a", "N:id=c"


@pytest.fixture
def chain(db):
    db(
        "CREATE (:N {id: 'a'})-[:X {at: 1, block: 1, pos: 1}]->(:N:Shell {id: 'b'})-[:Y {at: 2, block: 1, pos: 2}]->(:N {id: 'c'}), "
        "(:Bank {id: 'b'})-[:Z]->(), ()-[:`a b`]->()"
    )
    return db


@pytest.mark.parametrize(
    "text", ["X|Y", ":X|Y", ":X|:Y", "[:X|Y]", "[r:X|Y]", "X | Y", "(X|Y)", "X,Y", "`X`|`a b`|Y", "X:out|Y:both"]
)
def test_a_choice_of_types(chain, kg, text):
    for options, expected in [
        ({"types": text}, True),
        ({"types": [lscr.rel(text, where="r.at > 1")]}, False),
        ({"types": lscr.sequence(lscr.repeat(text, 2, 2))}, True),
        ({"exclude_types": [text]}, False),
        ({"via": lscr.rel(text)}, True),
    ]:
        answer = kg.reach(*ENDS, **options)
        assert (answer.reachable, answer.warnings) == (expected, []), options
    assert chain.value("CALL lscr.reach($s, $t, {excludeTypes: [$text]})", s=ENDS[0], t=ENDS[1], text=text) is False


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--types", "X|Y"], True),
        (["--types", "`X`|`Y`"], True),
        (["--types", "X|Y:in"], False),
        (["--types", "X|Y WHERE r.at > 0"], True),
        (["--exclude-types", "X|Z"], False),
        (["--exclude-types", ":X"], False),
        (["--via-rel", "Z|Y"], True),
        (["--ordered-by", "r.at"], True),
        (["--ordered-by", "at", "--amount", "r.pos", "--ratio", "2,2"], True),
        (["--avoid", "Shell|Bank:id=b"], False),
    ],
)
def test_flags(chain, run, flags, expected):
    printed = json.loads(run("reach", *ENDS, *flags, "--json").stdout)
    assert (printed["reachable"], printed["warnings"]) == (expected, [])


def test_a_name_that_has_a_bar_is_that_name_from_the_moment_that_it_exists(chain, any_kg, run):
    assert any_kg.reach(*ENDS, types="X|Y").hops == 2
    assert "no relationship type 'X|Y'" in run("reach", *ENDS, "--types", "`X|Y`").stderr
    chain("MATCH (a:N {id: 'a'}), (c:N {id: 'c'}) CREATE (a)-[:`X|Y`]->(c)")
    assert any_kg.reach(*ENDS, types="X|Y").hops == 1 and any_kg.reach(*ENDS, exclude_types="X|Y").hops == 2
    assert json.loads(run("reach", *ENDS, "--types", "`X|Y`", "--json").stdout)["hops"] == 1


def test_a_choice_of_types_takes_one_round_trip_while_they_are_written(chain, kg):
    for _ in range(3):
        chain("CREATE ()-[:X]->()")
        answer = kg.reach(*ENDS, types="X|Y")
    assert answer and answer.stats.round_trips == 1


@pytest.mark.parametrize(
    ("label", "count"), [("Shell|Bank", 2), (":Shell", 1), ("N:Shell", 1), ("N&Shell|Bank", 2), ("N&Bank", 0)]
)
def test_labels(chain, kg, label, count):
    found = kg.match(lscr.node(label, id="b"))
    assert (len(found), found.attrs["warnings"]) == (count, [])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sequence", "(X,Y:in+"], "brackets that match"),
        (["--ordered-by", "at", "--end", "block,pos"], "only the key of a timeline can be a list"),
        (["--ordered-by", "block,pos", "--max-gap", "1"], "`max_gap` needs a timeline of one key"),
        (["--exclude-types", "*"], "would bar every hop"),
        (["--cheapest", "X:in=1"], "maps plain types"),
        (["--ordered-by", "at DESC"], "--falling"),
        *(
            (["--exclude-types", text], "only the bar")
            for text in ("!X", "X&Y", "%", "X*", "X*1..3", "Z|X+", "-[:X]->")
        ),
        (["--avoid", "!Shell:id=b"], "in a pattern"),
    ],
)
def test_what_cannot_be_honoured_is_refused(chain, run, flags, words):
    done = run("reach", *ENDS, *flags)
    assert done.returncode == 1 and words in done.stderr and done.stdout == ""


@pytest.mark.parametrize("name", ["R&D", "C++", "X(old)", "100%", "http://example.org/a,b"])
def test_an_odd_name_that_is_not_cypher_is_only_unknown(chain, kg, name):
    answer = kg.reach(*ENDS, exclude_types=[name])
    assert answer and len(answer.warnings) == 1 and repr(name) in answer.warnings[0]
