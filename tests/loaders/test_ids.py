"""No walk appears because two nodes were merged, and none vanishes because one was split."""

import pytest

import lscr_neo4j as lscr


@pytest.mark.parametrize("marker", ["\\N", "NULL", "N/A", "nan", "Unknown", "-", "#N/A", '""'])
def test_a_missing_end_never_joins_two_rows(load, stored, marker):
    text = f"from,to\nA,{marker}\n{marker},B\nC,D"
    with pytest.raises(lscr.InputError, match=r"line 2.*--missing-ends skip"):
        load(text)
    assert load(text, missing_ends="skip") == {"nodes": 2, "relationships": 1}
    assert stored() == [("C", "D")]


def test_a_marker_is_an_id_where_a_table_lists_it_or_the_flag_says_so(load, stored):
    load("id\nNA", "from,to\nZA,NA", id="id")
    load("from,to\nZA,NULL", missing_ends="keep")
    assert stored() == [("ZA", "NA"), ("ZA", "NULL")]


def test_a_key_of_two_columns(load, stored):
    text = "from_bank,from,to_bank,to\n1,5,1,7\n2,7,2,9\na/b,c,a,b/c"
    with pytest.raises(lscr.InputError, match="same number of columns"):
        load(text, from_=["from_bank", "from"])
    assert load(text, from_=["from_bank", "from"], to=["to_bank", "to"])["nodes"] == 6
    assert stored()[:2] == [("1/5", "1/7"), ("2/7", "2/9")]


@pytest.mark.parametrize("together", [True, False])
def test_two_id_spaces_under_one_label(db, kg, write, together):
    files = [
        write("people.csv", "id:ID(P),name,:LABEL\n1,Ana,Party\n2,Bex,Party"),
        write("companies.csv", "id:ID(C),name,:LABEL\n1,Acme,Party\n2,Bolt,Party"),
        write("owns.csv", ":START_ID(P),:END_ID(C),:TYPE\n1,2,OWNS"),
    ]
    for each in [files] if together else files:
        kg.load(each)
    assert kg.load(files).unchanged == {"nodes": 4, "relationships": 1}
    assert db.value("MATCH (a)-->(b) RETURN collect(a.name + b.name)") == ["AnaBolt"]


@pytest.mark.parametrize(
    ("one", "other", "warning"),
    [
        ("0xAbCd", "0xabcd", "--fold-case"),
        ("007", "7", "leading zeros"),
        ("DE89 3704", "DE893704", "spaces"),
        ("123.00", "123", "spelled"),
        ("4.00123E+15", "4.00123E+15", "a spreadsheet rounded"),
        ("-1", "-1", "stands for no value"),
        ("0x0000000000", "0x0000000000", "stands for no value"),
        ("Subtotal", "B", "marks a total"),
    ],
)
def test_ids_that_mislead_get_a_warning(load, one, other, warning):
    assert warning in load(f"from,to\nA,{one}\n{other},Z", dry_run=True).warnings[0]


def test_types_that_differ_in_case_get_a_warning(load):
    report = load("from,to,kind\nA,B,WIRE\nB,C,Wire", type_column="kind", dry_run=True)
    assert "'Wire' and 'WIRE' differ only in case" in report.warnings[0]


def test_folding_case_finds_what_is_stored(load, stored):
    load("from,to\n1,0xAb")
    assert "--fold-case" in load("from,to\n0xAB,2", dry_run=True).warnings[0]
    load("from,to\n0xAB,2", fold_case=True)
    assert stored() == [("0xAb", "2"), ("1", "0xAb")]


def test_what_a_spreadsheet_did_to_an_id_is_undone(load, stored):
    load("id\n123\n007", id="id", from_=None, to=None)
    load('from,to\n123.0,="007"', create_nodes=False)
    assert stored() == [("123", "007")]


def test_a_parent_column(load, stored):
    flags = {"id": "id", "parent": "parent", "from_": None, "to": None, "create_nodes": False}
    assert load("id,parent\nroot,\na,root\nb,a\nc,NULL", **flags) == {"nodes": 4, "relationships": 2}
    assert stored() == [("a", "root"), ("b", "a")]
    assert "line 2: the node has another parent" in load("id,parent\nb,root", **flags).warnings[0]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("id,from,to\nt1,A,B", {"id": "id", "to": "too"}, "--to names 'too'.*Did you mean 'to'"),
        ("from,to\nA,B", {"relationship_id": "ref"}, "--relationship-id names 'ref'"),
        ("from,to,to\nA,B,C", {}, "columns 2 and 3 are both 'to'"),
        ("from,to,a\nA,B,500\nTotal,,500", {}, "line 3.*totals row.*--skip-footer"),
        ("from,to,a\nA,B,500\n\nGenerated on 2024-04-01", {}, "line 4.*footer.*--skip-footer 1"),
        ("id\nA\n(1 row)", {"id": "id", "from_": None, "to": None}, "line 3.*footer"),
        ('from\tto\tmemo\n"A"\t"B"\t"rent"\n"B"\t"C"\t"the "big" one"', {}, "line 3.*quote"),
    ],
)
def test_a_table_that_would_give_the_wrong_nodes_is_refused(db, load, text, flags, message):
    with pytest.raises(lscr.InputError, match=message):
        load(text, **flags)
    assert db.dump() == {}


def test_a_flag_that_is_given_twice_is_never_dropped(db, run, write):
    file = write("wires.csv", "fb,from,tb,to\n1,5,1,7")
    ends = ["--from", "fb", "--from", "from", "--to", "tb", "--to", "to", "--create-nodes"]
    refused = run("load", file, *ends, "--type", "A", "--type", "B")
    assert refused.returncode and "--type takes one value" in refused.stderr
    assert run("load", file, *ends, "--type", "A").stdout == "Created 2 nodes and 1 relationships.\n"
    assert db.value("MATCH (a)-->(b) RETURN [a.id, b.id]") == ["1/5", "1/7"]
