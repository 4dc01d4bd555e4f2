"""Each format gives the graph that it holds, or a refusal that names it."""

import gzip
import io
import re
import sys
import tempfile
import zipfile

import pandas as pd
import pytest
from rich.console import Console

import lscr_neo4j as lscr
from lscr_neo4j import limits, progress
from lscr_neo4j.cli.table_files import as_csv
from lscr_neo4j.loaders.options import ReadOptions
from lscr_neo4j.loaders.pairs import read_pairs

NODES = '{"type":"node","id":"0","labels":["Hut"],"properties":{"name":"p"}}', '{"type":"node","id":"1","labels":["Hut"]}'  # fmt: skip
LINK = '{"type":"relationship","id":"0","label":"T","properties":{"weight":7},"start":{"id":"0"},"end":{"id":"1"}}'
GRAPHS = {
    "apoc.csv": '"_id","_labels","name","_start","_end","_type","weight"\n"0",":Hut","p",,,,\n"1",":Hut:Old","",,,,\n,,,"0","1","T","7"',
    "apoc.jsonl": "\n".join([*NODES, LINK]),
    "apoc.json": f'{{"nodes": [{",".join(NODES)}],\n"rels": [{LINK}]}}',
    "node_link.json": '{"directed": true, "nodes": [{"id": 0}, {"id": 1}], "links": [{"source": 0, "target": 1, "weight": 7}]}',
    "huts.graphml": '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="w" for="edge" attr.name="weight" attr.type="int"/><graph edgedefault="directed"><node id="0"/><node id="1"/><edge source="0" target="1"><data key="w">7</data></edge></graph></graphml>',
    "networkx.txt": "0 1 {'weight': 7}\n",
    "weighted.edgelist": "# a comment\n0 1 7\n",
}  # fmt: skip


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("name", GRAPHS)
def test_a_format_of_graphs_needs_no_flag(kg, write, stored, name):
    assert kg.load(write(name, GRAPHS[name])) == {"nodes": 2, "relationships": 1}
    assert kg.load(write(f"{name}.gz", gzip.compress(GRAPHS[name].encode("utf-16")))).unchanged["relationships"] == 1
    assert stored() == [("0", "1", 7)]


def test_every_type_and_option_of_an_admin_header(db, kg, write):
    cells = {
        "loc:point{crs:WGS-84}": ('"{y:51.5, x:-0.12}"', "point({latitude: 51.5, longitude: -0.12})"),
        "at:datetime{timezone:Europe/Stockholm}": ("2018-05-10T10:30", "datetime('2018-05-10T10:30[Europe/Stockholm]')"),
        "t:time": ("10:30+02:00", "time('10:30+02:00')"),
        "u:time{timezone:+01:00}": ("10:30", "time('10:30+01:00')"),
        "lt:localtime": ("214032", "localtime('21:40:32')"),
        "d:duration[]": ("P2W;PT0.75M", "[duration('P14D'), duration('PT45S')]"),
        "days:date[]": ("2020-01-01;2015-W30-2", "[date('2020-01-01'), date('2015-07-21')]"),
        "b:byte": ("7", "7"),
        "id": ("case-a", "'case-a'"),
    }  # fmt: skip
    file = write("nodes.csv", f":ID,{','.join(cells)}\n1,{','.join(cell for cell, _ in cells.values())}")
    kg.load(file)
    for header, (_, value) in cells.items():
        assert db.value(f"MATCH (n {{_id: '1'}}) RETURN n.{header.partition(':')[0]} = {value}"), header
    assert kg.load(file).unchanged["nodes"] == 1


@pytest.mark.parametrize("packed", [True, False])
def test_a_folder_or_a_zip_with_headers_in_their_own_files(db, kg, write, tmp_path, packed):
    members = {
        "people_header.csv": "id:ID,tags:string[],:LABEL",
        "people_part0.csv": "p1,a;b;c;d,Clerk\n",
        "people_part1.csv.gz": gzip.compress(b"p2,,Clerk\n"),
        "knows-header.csv": ":START_ID,:END_ID,:TYPE",
        "knows.csv": "p1,p2,KNOWS",
        "README.md": "People",
        "make.cypher": "CREATE (n)",
    }
    for name, content in members.items():
        write(f"set/{name}", content)
    report = kg.load(write("set.zip", zipped(members)) if packed else tmp_path / "set")
    assert report == {"nodes": 2, "relationships": 1} and "make.cypher is passed over" in report.warnings[0]
    assert db.value("MATCH (a:Clerk)-[:KNOWS]->(:Clerk) RETURN a.tags") == list("abcd")


def test_an_archive_is_held_to_its_limits_and_stays_in_our_folder(kg, write, tmp_path, monkeypatch):
    scratch = tmp_path / "deep" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    climbing = write("up.zip", zipped({"../../../up.csv": ":ID\n1", str(tmp_path / "root.csv"): ":ID\n2"}))
    assert kg.load(climbing)["nodes"] == 2
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [climbing]
    padding = "\n" * 2**25
    for members in ({"a.csv": padding}, {"a.csv.gz": gzip.compress(padding.encode())}):
        with pytest.raises(lscr.LimitError, match=f"{limits.ARCHIVE_RATIO} times its size"):
            kg.load(write("large.zip", zipped(members)))
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 1)
    with pytest.raises(lscr.LimitError, match="Too many files"):
        kg.load(climbing)


@pytest.mark.parametrize("way", ["frame", "parquet"])
def test_a_frame_keeps_its_kinds(kg, stored, tmp_path, way):
    frame = pd.DataFrame({"from": [1, 2], "to": [2, 3], "a": ["12", None], "b": [1.0, None], "c": [[1, 2], []]})
    frame["d"] = pd.to_datetime(["2024-01-01 10:00:00.123456789", None]).tz_localize("Europe/Berlin")
    frame["e"] = pd.array([None, 7], dtype="Int64")
    frame.to_parquet(tmp_path / "frame.parquet")
    flags = {"from_": "from", "to": "to", "type": "T", "create_nodes": True}
    kg.load(frame if way == "frame" else tmp_path / "frame.parquet", **flags)
    at = "2024-01-01T10:00:00.123456789+01:00[Europe/Berlin]"
    assert repr(stored()) == repr([(1, 2, "12", 1.0, [1, 2], at), (2, 3, [], 7)])
    assert kg.load(frame, **flags).unchanged["relationships"] == 2


def test_a_missing_extra_is_named(kg, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(lscr.InputError, match=r"lscr-neo4j\[parquet\]"):
        kg.load(write("a.parquet", b"PAR1"))


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("11,12,5\n12,13,7", "from,to,weight", [("11", "12", 5), ("12", "13", 7)]),
        ("a\tx\t2024-01-01\nb\tx\t2024-01-02", "from,to,at", [("a", "x", "2024-01-01"), ("b", "x", "2024-01-02")]),
        ("# SNAP\n1 2 3 1500000000.5", "from,to,a,b", [("1", "2", 3, 1500000000.5)]),
        ("Account,Account,Paid,At\nA,B,5,6", "from,to,a,b", [("A", "B", 5, 6)]),
    ],
)
def test_a_table_with_no_useful_header_needs_its_columns_named(load, stored, text, columns, expected):
    with pytest.raises(lscr.InputError, match="--columns"):
        load(text, from_=None, to=None)
    load(text, columns=columns)
    assert stored() == expected


def test_snap_names_its_columns_in_a_comment(load, stored):
    text = "# Directed graph\n# FromNodeId\tToNodeId\n0\t1\n"
    load(text, from_="ToNodeId", to="FromNodeId", create_nodes=False)
    load(text, from_=None, to=None)
    assert stored() == [("0", "1"), ("1", "0")]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.cypher", "CREATE (p:Hut)", "a Cypher script"),
        ("a.txt", "CREATE (p:Hut)", "a Cypher script"),
        ("a.gexf", "<gexf/>", "GEXF"),
        ("a.csv", b"%PDF-1.7", "a PDF"),
        ("a.zip", b"PK\x03\x04", "not a readable zip"),
        ("a.jsonl", '{"from": 1, "to": 2, "to": 3}', "line 1.*'to' twice"),
        ("a.csv", "_type,_end,_start,_id\nT,1,0,\n,1,0,Total", "line 3.*neither a node"),
        ("a.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
        ("a.csv", ":ID\n" + "x" * 2 * limits.LINE_CHARACTERS, "line 2.*limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_not_read_is_refused_by_name(kg, write, name, content, message):
    with pytest.raises(lscr.InputError, match=message):
        kg.load(write(name, content))


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("a.jsonl", '{"source": "007", "target": 8}', {}),
        ("a.zip", zipped({"a.csv": "source;target\n007;8"}), {}),
        ("a.edgelist", "007 8", {}),
        ("a.csv", '="007",8\nEnd of list', {"columns": "source,target", "skip_footer": 1}),
    ],
    ids=lambda value: str(value)[:10],
)
def test_a_batch_shares_the_reader(write, name, content, options):
    assert read_pairs(write(name, content), ReadOptions(**options)) == ([("007", "8", None)], [])


def test_a_batch_reads_back_the_ids_that_were_guarded_against_formulas(write):
    ids = ["-5x", "rent;=5+5;x", "'=a", '@a;"+b', "-5", "O'Neil"]
    text = "".join(as_csv([pd.DataFrame({"source": ids, "target": "b"})]))
    assert not [cell for cell in re.split(r"[;\n]", text) if re.match('"*[=+@]', cell)]
    assert [pair.source for pair in read_pairs(write("a.csv", text), ReadOptions())[0]] == ids


def test_a_batch_past_its_limit_is_refused_before_its_rows_are_read(write, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_ROWS", 300)
    text = "source,target\n" + 'a,"b\nc"\n,\n' * 300 + "source,target\n"
    assert len(read_pairs(write("a.csv", text), ReadOptions())[0]) == 300
    monkeypatch.delattr("lscr_neo4j.loaders.pairs._pairs")
    with pytest.raises(lscr.LimitError, match="rows in a batch"):
        read_pairs(write("a.csv", text + "a,b"), ReadOptions())


def test_a_progress_bar_obeys_no_code_in_a_files_name(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr(progress, "_console", Console(file=screen, force_terminal=True, width=100))
    with progress.progress("Reading \x1b]0;title\x07.csv", 1) as advance:
        advance(1)
    assert "\\x1b]0;title" in screen.getvalue() and "\x1b]" not in screen.getvalue()


@pytest.mark.parametrize("name", ["x.xls", "x.PNG"])
def test_text_is_not_written_under_the_name_of_another_format(run, write, tmp_path, name):
    refused = run("batch", write("a.csv", "source,target\na,b"), "-o", tmp_path / name)
    assert refused.returncode and "does not write" in refused.stderr and not (tmp_path / name).exists()
