"""The commands, as a shell runs them."""

import csv
import io
import json
import subprocess
import sys
from itertools import count, pairwise

import pytest
from rich.console import Console

import lscr_neo4j as lscr
from lscr_neo4j import progress
from lscr_neo4j.server.processes import free_port
from lscr_neo4j.store import nodes
from tests.support.oracle import Edge

C, P = "Person:name=C", "Person:name=P"


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "lscr_neo4j", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (
        "reach" in done.stdout
        and "typer" in imported
        and not imported & {"numpy", "neo4j", "numba", "pandas", "fastapi"}
    )


@pytest.mark.parametrize(
    ("flags", "hops"),
    [
        ([], 2),
        (["--types", "FRIEND_OF,TRANSFER", "--via", '(x)-[:MARRIED_TO]-({name:"Amy"})'], 3),
        (
            [
                "--types",
                "TRANSFER WHERE r.at >= $since AND r.amount IN [9000, 9200, 9400, 9500]",
                "--param",
                "since=2019-04-01",
            ],
            4,
        ),
        (["--types", "TRANSFER,MARRIED_TO:both", "--types", "FRIEND_OF", "--via", "Person:name=Ivy"], 5),
        (["--types", '{"type": "TRANSFER", "direction": "in"}'], None),
        (["--exclude-types", "TRANSFER"], None),
        (["--via", "Person:name=Dana", "--then", "Person:name=Eve"], 4),
        (["--via", "Person:name=Eve", "--then", "Person:name=Dana"], None),
        (["--avoid", "Person:name=Finn", "--avoid", "Person:name=Gus", "--ordered-by", "at", "--allow-ties"], 4),
        (["--via", C, "--no-via-endpoints"], None),
        (["--max-hops", "1", "--timeout", "100"], None),
    ],
)
def test_flags_reach_the_query_and_either_verdict_exits_with_zero(demo, run, flags, hops):
    done = run("reach", C, P, *flags, "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["reachable"], answer["hops"]) == (0, hops is not None, hops)
    assert len(answer["relationships"]) == (hops or 0)


def test_an_error_is_one_message_and_a_failing_exit(demo, run, tmp_path):
    (tmp_path / "bad.csv").write_text(":ID,age:int\n1,old")
    for arguments, cause in [
        (["reach", C, P, "--uri", f"bolt://127.0.0.1:{free_port(0)}"], "No Neo4j answers"),
        (["reach", C, P, "--password", "wrong"], "password"),
        (["reach", C, "Person:name=Q"], "target matches no node"),
        (["reach", C, P, "--via", "(x:"], "(x:"),
        (["reach", C, P, "--html", tmp_path / "absent" / "a.html"], "cannot be written"),
        (["load", tmp_path / "bad.csv"], "bad.csv, line 2"),
        (["batch", tmp_path / "bad.csv"], "--source-column"),
        (["annotations", "remove", "none"], "no annotation"),
    ]:
        done = run(*arguments)
        assert (done.returncode, done.stdout) == (1, "") and done.stderr.count("Error: ") == 1 and cause in done.stderr


def test_lists_annotations_and_the_index(demo, run):
    assert len(json.loads(run("match", "(x:Person)", "--json").stdout)) == 10
    assert "name: 'Ben'" in run("waypoints", C, P, "--via", "(x)-[:MARRIED_TO]-()").stdout
    assert run("reachable", "Person:name=Eve").stdout.count("\n") == 2
    assert run("reach", C, P, "--annotate", "case").stdout.startswith("Yes, in 2 hops.")
    assert "case" in run("annotations").stdout and json.loads(run("annotations", "--json").stdout)[0]["hops"] == 2
    assert run("annotations", "remove", "case").returncode == 0 and run("annotations").stdout == ""
    assert "landmarks: 3" in run("index", "build", "--landmarks", "3").stdout
    assert json.loads(run("index", "status", "--json").stdout)["state"] == "ready"
    assert "none" in run("index", "drop").stdout


def test_a_batch_keeps_ids_as_typed_and_gives_a_bad_row_its_own_error(db, run, tmp_path):
    ids = ["007", "NA", "1e5", 2**53 + 1, "=cmd"]
    db.create([*ids, 7, 2**53], [Edge(at, *ends, "A") for at, ends in enumerate(pairwise(ids))])
    rows = [
        "Pairs to check",
        "Source;TARGET",
        "007;NA",
        f"1e5;{2**53 + 1}",
        f"1e5;{2**53}",
        "7;NA",
        "NA;=cmd",
        "NA;",
        "NA",
        "NA;?",
    ]
    (tmp_path / "pairs.csv").write_bytes("\r\n".join(rows).encode("utf-16"))
    done = run("batch", tmp_path / "pairs.csv", "--key", "N:id", "--annotate", "all")
    results = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [row["reachable"] for row in results] == ["true", "true", "false", "false", "true", "", "", ""]
    assert (results[0]["source"], results[4]["target"], results[4]["hops"]) == ("007", "'=cmd", "3")
    assert "Line 9" in results[6]["error"] and "3 yes, 2 no, 3 with an error" in done.stderr
    assert "8 pairs" in run("annotations").stdout
    assert run("reach", "N:id=007", f"N:id={2**53 + 1}").stdout.startswith("Yes, in 3 hops")


def test_plugin_builds_the_jar_and_prints_the_settings(run, tmp_path):
    assert "dbms.lscr.worker_token=" in run("plugin", "--output", tmp_path).stdout
    assert (tmp_path / "lscr-procedures.jar").read_bytes().startswith(b"PK")


@pytest.mark.parametrize(
    ("flags", "hops"),
    [
        (["--where", "r.amount > $least", "--param", "least=.5e4"], 4),
        (["--stop-at", "Person:name=Finn", "--stop-at", "Person:name=Gus"], 3),
        (["--min-hops", "4", "--simple"], 4),
        (["--sequence", "TRANSFER{1,2},MARRIED_TO,FRIEND_OF+"], 5),
        (["--via-rel", "MARRIED_TO"], 5),
        (["--exclude-types", "TRANSFER WHERE r.amount < 5000"], 4),
        (["--exclude-types", "TRANSFER:in", "--direction", "both"], 2),
        (["--ordered-by", "at", "--amount", "amount", "--ratio", "0.9,1", "--max-gap", "P7D"], 4),
        (["--ordered-by", "at", "--amount", "amount", "--ratio", "0.9,1", "--max-gap", "P6D"], None),
        (["--ordered-by", "at", "--skip-untimed", "--via", "Person:name=Ivy"], 5),
        (["--ordered-by", "at", "--falling", "--via", "Person:name=Gus"], 2),
    ],
)
def test_flags_for_trails(demo, run, flags, hops):
    assert json.loads(run("reach", C, P, *flags, "--json").stdout)["hops"] == hops


def test_walks_subgraph_and_choke_points(demo, run, tmp_path):
    done = run("walks", C, P, "--ordered-by", "at", "--json", "--html", tmp_path / "walks.html")
    assert [walk["hops"] for walk in json.loads(done.stdout)] == [2, 4] and "no more" in done.stderr
    assert (
        "Finn" in (tmp_path / "walks.html").read_text() and "raise --limit" in run("walks", C, P, "--limit", 1).stderr
    )
    done = run("subgraph", C, P, "--ordered-by", "at", "-o", tmp_path / "hops.csv", "--annotate", "case")
    assert "6 nodes and 6 relationships" in done.stderr and len((tmp_path / "hops.csv").read_text().splitlines()) == 7
    assert demo.value("MATCH (n:LscrMarked) RETURN count(n)") == 6 and "case" in run("annotations").stdout
    cuts = json.loads(run("choke-points", C, P, "--via", "Person:name=Ben", "--json").stdout)
    assert {each["properties"]["name"] for each in cuts if each["kind"] == "node"} == {"Dana", "Ben"}


def test_reachable_prints_each_page_before_it_reads_the_last(db, run, monkeypatch):
    db.create(range(30), [Edge(at, at, at + 1, "A") for at in range(29)])
    read_page, had_printed = nodes._read_page, []
    monkeypatch.setattr(progress, "_console", Console(file=io.StringIO(), force_terminal=True))  # shows a bar
    monkeypatch.setattr(nodes, "_WHOLE_NODES_A_PAGE", 4)
    monkeypatch.setattr(nodes, "_read_page", lambda *given: had_printed.append(sys.stdout.tell()) or read_page(*given))
    rows = json.loads(run("reachable", "N:id=0", "--hops", "--json", "--timeout", 200).stdout)
    assert sorted((row["properties"]["id"], row["hops"]) for row in rows) == [(at, at) for at in range(30)]
    assert len(had_printed) == 8 and had_printed[-1] > 0


LISTS = [["match", "(x:Person)"], ["waypoints", C, P], ["reachable", C, "--hops"], ["annotations"]]


@pytest.mark.parametrize("command", LISTS, ids=lambda command: command[0])
def test_a_list_is_written_as_its_files_ending_says(demo, run, tmp_path, command):
    def written(name):
        done = run(*command, "--output", tmp_path / name)
        assert (done.returncode, done.stdout) == (0, ""), done.stderr
        return (tmp_path / name).read_text()

    run("reach", C, P, "--annotate", "case")
    assert written("a.txt") == run(*command).stdout != "" and written("a.json") == run(*command, "--json").stdout
    records, rows = json.loads(written("a.json")), list(csv.DictReader(io.StringIO(written("a.CSV"))))
    assert len(rows) == len(records)
    for row, record in zip(rows, records, strict=True):
        assert row == {
            key: "" if cell is None else cell if isinstance(cell, str) else json.dumps(cell)
            for key, cell in record.items()
        }
    assert "Change one of them" in run(*command, "--json", "-o", tmp_path / "b.csv").stderr


def test_a_table_has_its_header_when_empty_and_gives_a_spreadsheet_no_formula(demo, run, tmp_path):
    file = tmp_path / "a.csv"
    assert run("reachable", P, "--min-hops", 1, "--hops", "-o", file).stderr == "0 nodes.\n"
    assert file.read_text() == "element_id,labels,properties,hops\n"
    run("reach", C, P, "--annotate", "=cmd")
    run("annotations", "-o", file)
    assert [row["name"] for row in csv.DictReader(io.StringIO(file.read_text()))] == ["'=cmd"]


def test_output_is_refused_where_there_is_no_such_list(demo, run, tmp_path):
    assert "not a table" in run("match", C, "--cypher", "-o", tmp_path / "a.csv").stderr
    assert "lists nothing" in run("annotations", "remove", "case", "-o", tmp_path / "a.txt").stderr
    assert list(tmp_path.iterdir()) == []


def test_a_file_stays_as_it_was_if_a_later_page_fails(db, run, monkeypatch, tmp_path):
    db.create(range(30), [Edge(at, at, at + 1, "A") for at in range(29)])
    file, read_page, pages = tmp_path / "a.csv", nodes._read_page, count()
    monkeypatch.setattr(nodes, "_WHOLE_NODES_A_PAGE", 4)
    assert run("reachable", "N:id=0", "-o", file).stderr == "30 nodes.\n" and len(file.read_text().splitlines()) == 31
    whole = file.read_text()

    def failing(*given):
        if next(pages) == 5:
            raise lscr.UnavailableError("The connection was lost.")
        return read_page(*given)

    monkeypatch.setattr(nodes, "_read_page", failing)
    assert run("reachable", "N:id=0", "--hops", "-o", file).returncode == 1
    assert file.read_text() == whole and list(tmp_path.iterdir()) == [file]


def test_version_and_status(demo, run):
    assert run("--version").stdout == f"lscr {lscr.__version__}\n"
    demo("CALL lscr.reach($c, $p)", c=C, p=P)
    done = run("status", "--json")
    status = json.loads(done.stdout)
    assert done.returncode == 0 and status["version"] == status["plugin"] == status["worker"] == lscr.__version__
    assert status["warm"] and status["bytes"] < status["memory_limit"] and "changes_behind: " in run("status").stdout
