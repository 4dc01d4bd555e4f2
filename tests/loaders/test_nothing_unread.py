"""Every part of a file is stored, or named in the report, or the file is refused."""

import datetime
import json

import networkx as nx
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lscr_neo4j as lscr
from tests.loaders.test_formats import zipped

LINKS = {"from_": "from", "to": "to", "type": "T", "create_nodes": True}
FRAME = pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "n": [1, 0]})
ROWS = [("A", "B", 1), ("B", "C", 0)]


@pytest.mark.parametrize("orient", ["columns", "records", "index", "split", "table"])
def test_a_frame_in_json_gives_its_rows(kg, write, stored, orient):
    kg.load(write("t.json", FRAME.to_json(orient=orient, index=False if orient == "table" else None)), **LINKS)
    assert stored() == ROWS


def test_wrapped_rows_are_read_and_the_other_keys_named(kg, write, stored):
    text = json.dumps({"status": "1", "page": {"next": "x", "result": FRAME.to_dict("records")}, "errors": []})
    report = kg.load(file := write("t.json", text), **LINKS)
    assert stored() == ROWS and report.passed_over == [f"{file}: key 'status'", f"{file}: key 'page.next'"]
    assert "'status', 'page.next' are passed over" in report.warnings[0]


NODES, ELEMENTS = [{"id": 0}, {"id": 1}], [{"data": {"id": "0"}}, {"data": {"id": "1"}}]
EDGE = {"source": 0, "target": 1, "n": 7}
GRAPHS = {
    "vis": {"nodes": NODES, "edges": [{"from": 0, "to": 1, "n": 7}]},
    "D3": {"nodes": [{"name": "Ana"}, {"name": "Ana"}], "links": [EDGE]},
    "D3, laid out": {"nodes": NODES, "links": [EDGE | {"source": NODES[0], "target": NODES[1]}]},
    "Cytoscape": {"elements": {"nodes": ELEMENTS, "edges": [{"data": EDGE}]}},
    "Cytoscape, flat": {"elements": [*ELEMENTS, {"data": EDGE}]},
    "Cytoscape, bare": [*ELEMENTS, {"group": "edges", "data": EDGE}],
    "JSON Graph": {"graph": {"nodes": {"0": {}, "1": {"label": "b"}}, "edges": [EDGE]}},
}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_in_json(kg, write, stored, name):
    assert kg.load(write("g.json", json.dumps(GRAPHS[name]))) == {"nodes": 2, "relationships": 1}
    assert stored() == [("0", "1", 7)]


def test_flags_may_name_the_ends_of_a_graph_in_json(kg, write, stored):
    kg.load(write("g.json", json.dumps(GRAPHS["vis"])), **LINKS | {"from_": "to", "to": "from"})
    assert stored() == [("1", "0", 7)]


def test_a_later_document_in_the_file_may_have_more_parts(kg, write, stored):
    text = json.dumps({"nodes": NODES[:1]}) + "\n" + json.dumps({"nodes": NODES[1:], "links": [EDGE], "note": "x"})
    assert "'note'" in kg.load(write("g.json", text)).warnings[0]
    assert stored() == [("0", "1", 7)]


def test_tuples_name_the_nodes_of_networkx(kg, write):
    graph = nx.node_link_data(nx.grid_2d_graph(2, 2), edges="edges")
    assert kg.load(write("g.json", json.dumps(graph))) == {"nodes": 4, "relationships": 4}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("t.json", '{"from":"ana","to":["bex"]}', "list or a map"),
        ("t.jsonl", '{"from":"a","to":"b"}\n{"from":"a","to":{"id":"c"}}', "line 2.*list or a map"),
        ("t.json", '[{"from":"a","to":"b","to":"c"}]', "'to' twice"),
        ("g.json", json.dumps(nx.adjacency_data(nx.path_graph(2))), "adjacency"),
        ("g.json", '{"id":1,"label":"a"}\n{"id":2,"label":"a","outE":{"T":[{"id":9,"inV":1}]}}', "GraphSON"),
        ("g.json", '{"vertices":[{"id":2,"label":"a","inE":{"T":[{"id":9,"outV":1}]}}]}', "GraphSON"),
        ("t.csv", 'from,to\n"A","B"\nB","C"', "line 3.*opening quote"),
        ("t.csv", 'from,to,n\n"1","2",5\n2,3",6', "line 3.*opening quote"),
        ("t.csv", "from,to,amount,\nA,B,8.20,\nB,C,1,100.00,", "line 3.*5 columns"),
        ("t.csv", ":ID,:+LABEL\n1,A", "incremental"),
        ("t.csv", ":ID,:-PROPERTY\n1,a", "incremental"),
    ],
    ids=lambda value: value[:24],
)
def test_what_would_be_misread_is_refused(db, kg, write, name, text, message):
    with pytest.raises(lscr.InputError, match=message):
        kg.load(write(name, text), **LINKS)
    assert db.dump() == {}


@pytest.mark.parametrize(
    ("name", "text", "flags", "expected", "warning"),
    [
        ("t.edgelist", "Ana\tRoom 12\nBex\tRoom 14", {}, [("Ana", "Room 12"), ("Bex", "Room 14")], ""),
        ("t.edgelist", "Ana\tRoom 12\t{'n': 1}", {}, [("Ana", "Room 12", 1)], ""),
        ("t.edgelist", "a b 1.250\n#tag b 2", {}, [("a", "b", 1.25)], "comment in line 2"),
        ("t.edges", "a, b", {}, [("a", "b")], ""),
        ("h.edges", "source target\na b", {}, [("a", "b")], ""),
        ("h.edges", "u v cost\n1 2 5\n2 3 6", {}, [("1", "2", 5), ("2", "3", 6)], "read as the header"),
        ("t.csv", ":START_ID:int,:END_ID:int,:TYPE\n1,2,T", {"create_nodes": True}, [(1, 2)], ""),
        ("t.csv", "from,to,amount,\nA,B,8.20,\nB,C,1100.00,CR", LINKS, [("A", "B", 8.2), ("B", "C", 1100.0, "CR")], "'column4'"),
        ("t.csv", "from,to,Type\nA,B,Undirected", LINKS, [("A", "B", "Undirected")], "--direction both"),
        ("t.csv", 'from,to,size\nA,B,a screen of 55"', LINKS, [("A", "B", 'a screen of 55"')], ""),
        ("t.csv", "X,Y\nfrom,to\nA,B", LINKS, [("A", "B")], "line 1 ('X') is passed over"),
        ("t.csv", "from,to\nA,['B']", LINKS, [("A", "['B']")], "looks like a list"),
        ("t.json", '[{"from":"A","to":"B","memo":null}]', LINKS, [("A", "B")], ""),
        ("t.json", '{"next":null,"rows":[{"from":"A","to":"B"}]}', LINKS, [("A", "B")], ""),
        ("t.json", '[{"id":"A","pays":[]},{"id":"B","pays":[{"to":"A"}]}]', {"id": "id"}, [], "record 2: 'pays' lists objects"),
        ("g.json", '{"nodes":[{"id":"A","out":{"T":[{"to":"A"}]}}]}', {}, [], "give no relationships"),
        ("t.ttl", "<a:a> <a:b> 12345678901234567.89 .", {}, [], "is rounded"),
    ],
    ids=lambda value: str(value)[:24],
)  # fmt: skip
def test_what_is_read_and_what_is_said(kg, write, stored, name, text, flags, expected, warning):
    said = kg.load(write(name, text), **flags).warnings
    assert stored() == expected and len(said) == bool(warning) and warning in "".join(said)


def test_a_header_that_comes_again_is_named(load, stored, tmp_path):
    report = load("from,to\nA,B\nfrom,to\nB,C")
    assert stored() == [("A", "B"), ("B", "C")]
    assert report.passed_over == [f"{tmp_path / 'table1.csv'}: line 3 (the header again)"]


def test_folders_that_name_a_value_are_columns(kg, write, stored, tmp_path):
    FRAME.assign(year=[2023, 2024]).to_parquet(tmp_path / "set", partition_cols=["year"])
    write("set/year=2025/more.csv", "from,to,n\nC,D,2")
    write("set/_SUCCESS", "")
    report = kg.load(tmp_path / "set", **LINKS)
    assert stored() == [("A", "B", 1, 2023), ("B", "C", 0, 2024), ("C", "D", 2, 2025)]
    assert not report.warnings and report.passed_over == [str(tmp_path / "set" / "_SUCCESS")]
    assert kg.load(list(tmp_path.glob("set/*/*")), **LINKS).unchanged["relationships"] == 3


def test_settings_beside_the_tables_are_named(kg, write, stored):
    model = {"graph": {"nodes": [{"id": "n0"}], "relationships": []}, "dataModel": {}}
    files = {"t.csv": FRAME.to_csv(index=False), "model.json": json.dumps(model), "view.json": '{"zoom": 1}'}
    report = kg.load(write("set.zip", zipped(files | {"pom.xml": "<project/>"})), **LINKS)
    assert stored() == ROWS and len(report.passed_over) == len(report.warnings) == 3


def test_the_labels_of_yed_and_what_else_graphml_holds(db, kg, write):
    text = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
    <key id="n" for="node" yfiles.type="nodegraphics"/><key id="e" for="edge" yfiles.type="edgegraphics"/>
    <key id="g" for="graph" attr.name="case"/><graph edgedefault="directed"><data key="g">17</data>
    <node id="a"><desc>Rich</desc><data key="n"><y:ShapeNode><y:NodeLabel>Ana<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
    <edge source="a" target="a" weight="2"><data key="e"><y:Arc><y:EdgeLabel>owes</y:EdgeLabel></y:Arc></data></edge>
    </graph></graphml>"""
    report = kg.load(write("g.graphml", text), type="T")
    assert db.value("MATCH (a)-[r]->() RETURN [a.label, r.label]") == ["Ana", "owes"]
    assert [part in warning for part, warning in zip(("'case'", "<desc>", "'weight'"), report.warnings, strict=True)] == [True] * 3  # fmt: skip


def test_a_merged_cell_a_nameless_column_and_a_hidden_sheet(kg, stored, tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "at"], ["A", "B", datetime.date(2024, 3, 1)], ["B", "C"], ["C", "D", None, "x"]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.create_sheet("Old").sheet_state = "hidden"
    book.save(tmp_path / "book.xlsx")
    said = " ".join(kg.load(tmp_path / "book.xlsx", **LINKS).warnings)
    assert stored() == [("A", "B", "2024-03-01"), ("B", "C", "2024-03-01"), ("C", "D", "x")]
    assert "sheet 'Old' is passed over" in said and "merged over lines 2 to 3" in said


def test_parquets_bytes_and_old_times(db, kg, stored, tmp_path):
    db("CREATE (:Entity {id: '426578'})")  # as release 0.2.0 stored it
    table = {"from": [b"Ana", b"Ana"], "to": [b"Bex", b"Cyd"], "hash": [b"ab", b"\xff\x00"]}
    table["at"] = pa.array([datetime.datetime(9999, 12, 31), None], pa.timestamp("us"))
    table["fine"] = pa.array([None, 1], pa.timestamp("ns"))
    pq.write_table(pa.table(table), tmp_path / "t.parquet", use_deprecated_int96_timestamps=True)
    assert "hexadecimal" in kg.load(tmp_path / "t.parquet", **LINKS).warnings[0]
    assert stored() == [
        ("Ana", "426578", "9999-12-31T00:00:00", "6162"),
        ("Ana", "Cyd", "1970-01-01T00:00:00.000000001", "ff00"),
    ]


def test_a_frames_numbers_take_the_kind_that_is_stored_or_asked_for(kg, load, stored):
    load("from,to,n\nX,Y,0.5")
    frame = FRAME.assign(at=[1_500_000_000, 0], ok=[True, False]).set_axis(["x", "y"])
    report = kg.load(frame, **LINKS, column_type=["at=datetime", "ok=text"])
    assert repr(stored()[:2]) == repr([("A", "B", "2017-07-14T02:40:00Z", 1.0, "true"), ("B", "C", "1970-01-01T00:00:00Z", 0.0, "false")])  # fmt: skip
    assert "index that has no name" in report.warnings[0]
