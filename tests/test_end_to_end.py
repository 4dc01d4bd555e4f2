"""One short use of each dependency, on a real Neo4j. `make test-lowest` runs it on their lowest versions."""

import json
import subprocess
import sys
import urllib.request
from pathlib import Path

import pandas as pd
import pytest

from tests.support.lowest import lowest

C, P, MARRIED = "Person:name=C", "Person:name=P", "(x)-[:MARRIED_TO]-({name: 'Amy'})"


def command(*arguments):
    done = subprocess.run([sys.executable, "-m", "lscr_neo4j", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_each_dependency_has_a_lower_bound():
    assert {"neo4j", "numba", "typer", "pyarrow"} <= dict(lowest()).keys()


def test_a_question_follows_a_write_with_the_plugin_and_without(demo, any_kg):
    for _ in range(2):
        answer = any_kg.reach(C, P, via=MARRIED, ordered_by="at", types=["TRANSFER"])
        assert [node["name"] for node in answer.nodes] == ["C", "Dana", "Ben", "Eve", "P"]
    demo("MATCH (:Person {name: 'Amy'})-[r:MARRIED_TO]-() DELETE r")
    assert not any_kg.reach(C, P, via=MARRIED, ordered_by="at", types=["TRANSFER"])


def test_a_cut_a_picture_and_an_annotation(demo, kg):
    assert len(kg.cut(C, P, ordered_by="at")) == 2
    answer = kg.reach(C, P, via=MARRIED, ordered_by="at")
    picture = answer.draw().data
    assert "<svg" in picture and "Dana" in picture
    kg.annotate(answer, "case")
    assert len(kg.annotations()) == 1


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", "parquet"])
def test_a_table_is_loaded(db, kg, tmp_path, kind):
    table, file = pd.DataFrame({"payer": ["a", "b"], "payee": ["b", "c"], "amount": [5, 7]}), tmp_path / f"paid.{kind}"
    if kind == "json":
        table.to_json(file, orient="records")
    else:
        getattr(table, "to_excel" if kind == "xlsx" else f"to_{kind}")(file, index=False)
    kg.load(file, from_="payer", to="payee", type="PAID", create_nodes=True)
    assert db.value("MATCH ()-[one:PAID]->()-[two:PAID]->() RETURN [one.amount, two.amount]") == [5, 7]


def test_rdf_is_loaded_and_matched_by_sparql(db, kg, tmp_path):
    (tmp_path / "zoo.ttl").write_text(
        "@prefix ex: <http://zoo.example/> . ex:ann ex:feeds ex:otto . ex:otto a ex:Otter ."
    )
    kg.load(tmp_path / "zoo.ttl")
    assert kg.reach("Resource:uri=http://zoo.example/ann", "SELECT ?x { ?x a ex:Otter FILTER(?x != ex:ann) }").hops == 1


def test_no_library_warns_of_how_a_question_uses_it(demo, environment):
    code = f"import lscr_neo4j as lscr\nwith lscr.connect() as kg: print(kg.reach({C!r}, {P!r}, via='(x:Absent)').warnings)"
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], capture_output=True, text=True)
    assert done.stderr == "" and "Absent" in done.stdout


def test_the_command_line(demo, environment, tmp_path):
    assert "reach" in command("--help") and "--via" in command("reach", "--help")
    assert json.loads(command("reach", C, P, "--via", MARRIED, "--ordered-by", "at", "--json"))["hops"] == 4
    command("reachable", C, "--output", tmp_path / "reached.xlsx")
    assert "Dana" in pd.read_excel(tmp_path / "reached.xlsx").to_string()


def test_the_worker_answers_a_procedure_and_counts_it(demo):
    assert demo.value("CALL lscr.reach($c, $p, {via: $via})", c=C, p=P, via=MARRIED) is True
    if demo.running.home:  # a container keeps its token to itself
        token = (Path(demo.running.home) / "conf" / "token").read_text()
        request = urllib.request.Request(f"{demo.running.worker}/metrics", headers={"Authorization": f"Bearer {token}"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            assert 'lscr_call_seconds_count{call="reach"' in reply.read().decode()


def test_a_batch_on_a_dask_cluster(demo, kg, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with distributed.LocalCluster(1, threads_per_worker=1, **local) as cluster, distributed.Client(cluster) as client:
        assert list(kg.reach_many([(C, P), (P, C)], client=client)["reachable"]) == [True, False]
