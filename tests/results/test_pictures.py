"""Pictures: what is in them, what is left out, and how they come out in each format and in a browser."""

import re
from datetime import timedelta
from itertools import combinations
from random import Random
from xml.etree import ElementTree

import pypdfium2
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.results.pictures.styles import FILLS
from tests.support.graphs import eventually

C, P, BEN = "Person:name=C", "Person:name=P", "Person:name=Ben"
SVG = "{http://www.w3.org/2000/svg}"
NASTY = [
    "<img src=x onerror=ran=1>",
    "</script></svg>&lt;]]>",
    r'\N \G "a" \\ {x|y}',
    "\x1b[31m\uffff\n",
    " ",
    "名前 é",
]


def shapes(picture, kind):
    """For each box or line, its classes, its words, and the middle of its first word."""
    svg = ElementTree.fromstring(re.search(r"(?s)<svg.*</svg>", picture.data)[0])
    found = [(each.get("class"), list(each.iter(f"{SVG}text"))) for each in svg.iter(f"{SVG}g")]
    return [
        (classes, [text.text for text in texts], texts and (float(texts[0].get("x")), float(texts[0].get("y"))))
        for classes, texts in found
        if f"lscr-{kind}" in classes
    ]


def words(picture, kind="node"):
    return [word for _, texts, _ in shapes(picture, kind) for word in texts]


@pytest.fixture
def admins(db):
    db("""CREATE (g:Group {name: 'admins'}) FOREACH (i IN range(1, 41) |
        CREATE (g)-[:CONTROLS]->(:Admin {name: 'member' + i})-[:MEMBER]->(g))""")
    db("""MATCH (m {name: 'member1'})
        CREATE (:User {name: 'intern'})-[:RDP]->(:Computer {name: 'pc'})-[:SESSION]->(m)""")
    return db


def test_like_nodes_share_a_box_and_one_beyond_the_target_comes_after_it(admins, kg):
    picture = kg.subgraph("(x:User)", "(x:Group)").draw()
    boxes = {texts[0]: (texts, place) for _, texts, place in shapes(picture, "node")}
    assert sorted(boxes, key=lambda name: boxes[name][1][0]) == ["intern", "pc", "member1", "admins", "member2"]
    assert {f"member{at}" for at in range(2, 42)} < set(boxes["member2"][0])
    assert "40 \N{MULTIPLICATION SIGN} CONTROLS" in words(picture, "relationship") and "Left out" not in picture.data


def test_no_loop_comes_before_a_way_and_all_the_room_is_used(admins, kg):
    found = kg.subgraph("(x:User)", "(x:Group)")
    assert "Left out: 40 nodes and 81 relationships." in found.draw(limit=3).data
    assert "intern" in words(found.draw(limit=3)) and "Left out: 37 nodes and 74 rel" in found.draw(limit=10).data
    admins("MATCH (u:User), (g:Group) CREATE (u)-[:A]->(:Far)-[:A]->(:Far)-[:A]->(:Far)-[:A]->(:Far)-[:A]->(g)")
    found = kg.subgraph("(x:User)", "(x:Group)")
    assert (words(found.draw(limit=8)).count("Far"), "member2" in words(found.draw(limit=7))) == (4, False)


def test_each_source_and_each_target_keeps_a_walk_and_the_rest_is_counted(db, kg):
    db("""CREATE (near:S {name: 'near'}), (t:T {name: 't'}), (near)-[:A]->(:M)-[:A]->(:M)-[:A]->(:T {name: 'far t'}),
        (:S {name: 'far'})-[:A]->(:M)-[:A]->(:M)-[:A]->(t) FOREACH (i IN range(1, 30) | CREATE (near)-[:A]->(:M)-[:A]->(t))""")
    for found in (kg.subgraph("(x:S)", "(x:T)"), kg.walks("(x:S)", "(x:T)", limit=99)):
        assert {"near", "far", "t", "far t"} < set(words(found.draw(limit=8)))
        assert "Left out: 29 nodes and 58 relationships" in found.draw(limit=8).data
        assert "1 of 2 sources, 1 of 2 targets" in found.draw(limit=2).data
    assert "all or part of 29 of 32 walks" in found.draw(limit=8).data
    assert "Left out: 2 nodes and 2 relationships" in kg.reach("S:name=far", "T:name=t").draw(limit=1).data


def test_whatever_the_graph_what_is_drawn_and_what_is_left_out_add_up(db, kg):
    for seed in range(12):
        random, size = Random(seed), 5 + 4 * seed
        links = [[random.randrange(size), random.randrange(size)] for _ in range(3 * size)]
        db.wipe()
        db("UNWIND $links AS l MERGE (a:N {id: l[0]}) MERGE (b:N {id: l[1]}) CREATE (a)-[:A]->(b)", links=links)
        found = kg.subgraph(
            "(x) WHERE x.id < 4", "(x) WHERE 2 < x.id < 7", direction=random.choice(["out", "in", "both"])
        )
        limit = random.choice([None, 1, 6, 20])
        data = found.draw(limit=limit).data
        left = re.search(r"Left out: (\d+) nodes? and (\d+) rel", data)
        drawn = data.count("(:N {id:"), data.count(")-[:A]-&gt;(")
        assert [a + int(b) for a, b in zip(drawn, left.groups() if left else "00", strict=True)] == [
            len(found.nodes),
            len(found.relationships),
        ]
        assert data.count('class="lscr-relationship') <= (limit or 80)


def test_parallel_relationships_are_one_line_with_their_number_and_total(db, kg):
    db("""CREATE (a:N {id: 'a'}), (b:N {id: 'b'}) FOREACH (i IN range(1, 3) |
        CREATE (a)-[:PAID {amount: 0.1, time: i, note: 'n' + i}]->(b))""")
    found = kg.subgraph("N:id=a", "N:id=b")
    assert words(found.draw(), "relationship")[1:] == ["amount 0.3 in all", "time 1 to 3"]
    assert words(found.draw(show="note"), "relationship") == ["3 \N{MULTIPLICATION SIGN} PAID", "note n1, n2, n3"]


def test_names_and_times_lose_only_what_all_share(db, kg):
    long = "A name that is far longer than a line, and has to be broken"
    db(
        """CREATE (:N {id: 1, name: 'ann@corp.example'})-[:LEG {at: datetime('2024-05-06T06:30+02:00')}]->
        (:N {id: 2, name: $long + '@corp.example'})-[:LEG {at: datetime('2024-05-06T07:45+02:00')}]->(:N {id: 3, name: 'x@corp.example'})""",
        long=long,
    )
    picture = kg.reach("N:id=1", "N:id=3", ordered_by="at").draw()
    assert "".join(words(picture)) == f"annsource{long}xtarget" and words(picture, "relationship") == [
        "at 06:30",
        "at 07:45",
    ]
    assert "@corp.example" in picture.data and "All times are on 2024-05-06, in the zone +02:00." in picture.data
    db(
        "MATCH ({id: 2})-[r]->(n) SET r.at = r.at + $later, n.name = 'x@other.example'",
        later=timedelta(days=1, seconds=5),
    )
    picture = kg.reach("N:id=1", "N:id=3", ordered_by="at").draw(caption="id", title="Mine")
    assert words(picture, "relationship") == ["at 2024-05-06 06:30:00", "at 2024-05-07 07:45:05"]
    assert words(picture)[0] == "1" and picture.title == "Mine"


def test_the_legend_has_only_what_is_shown_and_a_cut_is_marked(demo, kg):
    def legend(picture):
        return re.findall(r"<span[^>]*>(.*?)</span>", picture.data)

    assert legend(kg.reach(C, P).draw()) == ["Person", "source", "target"]
    cut = kg.cut(C, P, types="TRANSFER")
    picture = kg.subgraph(C, P, types="TRANSFER").draw(cut=cut, limit=7)
    assert legend(picture)[-1] == "cut" and len(shapes(picture, "cut")) == len(cut) == 3
    assert "Not shown: 2 of the 3 in the cut" in kg.reach(C, P, types="TRANSFER").draw(cut=cut).data


def test_the_colours_of_labels_differ_in_grey_too():
    greys = sorted(
        sum(w * v for w, v in zip((0.299, 0.587, 0.114), bytes.fromhex(each[1:]), strict=True)) for each in FILLS
    )
    assert min(b - a for a, b in combinations(greys, 2)) > 10 and greys[0] > 140


def test_odd_arguments(demo, kg):
    answer = kg.reach(C, P)
    for odd in ({"title": 1}, {"caption": 1}, {"show": 1}, {"limit": 0}, {"limit": 10**6}, {"cut": [1]}):
        with pytest.raises(lscr.LscrError):
            answer.draw(**odd)
    with pytest.warns(lscr.LscrWarning, match="`show` names 'amuont'.*Did you mean 'amount'"):
        answer.draw(show=["amuont"])


def test_each_format_has_users_text_as_text_on_one_page(db, kg, tmp_path, capfd):
    db("UNWIND range(0, 5) AS id CREATE (:N:`<b>\\N&` {id: id, name: $names[id]})", names=NASTY)
    db("MATCH (a:N), (b:N {id: a.id + 1}) CREATE (a)-[:`<i>T</i>` {note: a.name}]->(b)")
    for found in (kg.reach("N:id=0", "N:id=5"), kg.reach("N:id=5", "N:id=0")):
        for ending in ("svg", "PNG", "pdf", "txt"):
            picture = found.draw(tmp_path / f"{bool(found)}.{ending}", show="note", title=NASTY[1] + NASTY[2])
    assert (tmp_path / "False.txt").read_text() == picture.data and (tmp_path / "True.PNG").read_bytes()[1:4] == b"PNG"
    texts = [each.text for each in ElementTree.parse(tmp_path / "True.svg").iter(f"{SVG}text")]
    (page,) = pypdfium2.PdfDocument(tmp_path / "True.pdf")
    for name in (*NASTY[:3], r"\x1b[31m\uffff\n", NASTY[1] + NASTY[2], "<b>\\N&"):
        assert name in texts and name in page.get_textpage().get_text_range()
    assert sorted(page.get_size()) == pytest.approx([595, 842], abs=3) and capfd.readouterr().err == ""


def test_in_a_browser_it_fits_zooms_shows_properties_and_prints_whole(db, kg, page, tmp_path):
    db("UNWIND range(0, 35) AS id CREATE (:N {id: id, name: 'node ' + id, note: $notes[id % 2]})", notes=NASTY)
    db("MATCH (a:N), (b:N) WHERE b.id / 4 = a.id / 4 + 1 AND (b.id - a.id) % 4 < 2 CREATE (a)-[:LEADS_TO]->(b)")
    picture = kg.subgraph("(x) WHERE x.id < 4", "(x) WHERE x.id > 31").draw(tmp_path / "a.html", title=NASTY[0])
    page.goto((tmp_path / "a.html").as_uri())
    boxes = [each.bounding_box() for each in page.locator(".lscr-node").all()]
    assert len(boxes) == 36 and all(0 < b["x"] < 1200 - b["width"] and 0 < b["y"] < 760 - b["height"] for b in boxes)
    for one, other in combinations(boxes, 2):
        sides = (("x", "width"), ("y", "height"))
        assert any(one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at] for at, size in sides)
    page.locator(".lscr-node", has_text="node 20").click()
    assert NASTY[0] in page.locator("aside").inner_text() and page.locator("img").count() == 0
    page.mouse.move(900, 300)
    page.mouse.wheel(0, -100)
    eventually(lambda: page.locator(".lscr-node").first.bounding_box()["width"] > 1.1 * boxes[0]["width"])
    (printed,) = pypdfium2.PdfDocument(page.pdf(prefer_css_page_size=True))
    assert len(set(re.findall(r"node \d+", printed.get_textpage().get_text_range()))) == 36
    assert page.evaluate("window.ran") is None and page.outside == []
    assert picture._repr_html_() in picture.data and "<script" not in picture._repr_html_()


def test_the_flags_of_a_picture(demo, run, tmp_path):
    done = run(
        "cut", C, P, "--draw", tmp_path / "a.svg", "--title", "Mine", "--caption", "demo_id", "--show", "at,nope"
    )
    assert "Warning: `show` names 'nope'" in done.stderr and ">Mine<" in (svg := (tmp_path / "a.svg").read_text())
    assert svg.count("lscr-cut") == len(done.stdout.splitlines()) == 3
    run("choke-points", "(x:Person)", "Person:name=Eve", "--each", "source", "--draw", tmp_path / "b.svg")
    assert (tmp_path / "b.svg").read_text().count("lscr-choke-point") == 3
    assert "needs --draw" in run("reach", C, P, "--title", "Mine").stderr
