"""Loads from end to end: id spaces, triples, flags, faults and a public data set."""

from random import Random

import pandas as pd
import pytest

import lscr_neo4j as lscr
from tests.support import oracle


def links(db):
    return sorted(
        map(tuple, db("MATCH (a)-[r]->(b) RETURN coalesce(a.id, a.no, a.uri), type(r), coalesce(b.id, b.no, b.uri)"))
    )


def test_id_spaces_parallel_rows_and_a_second_load(db, write):
    files = [
        write(
            "links.csv", ":START_ID(P),:END_ID(M),:TYPE,w:float\n1,1,SAW,NaN\n1,1,SAW,NaN\n1,1,SAW,\n2,1,has `seen`,1"
        ),
        write("people.csv", "no:ID(P),:LABEL\n1,Person;Adult\n2,Person"),
        write("films.csv", ":ID(M),title\n1,Up"),
    ]
    assert db.load(*files) == {"nodes": 3, "relationships": 4}
    assert db.value("MATCH (:Person:Adult {no: '1'})-[r:SAW]->(:M {title: 'Up'}) RETURN count(r)") == 3
    before = db.dump()
    assert db.load(*files) == db.load(files[0]) == {"nodes": 0, "relationships": 0}
    assert repr(db.dump()) == repr(before)
    db("MATCH ()-[r:SAW]->() WHERE r.w IS NOT NULL WITH r LIMIT 1 DELETE r")
    assert db.load(files[0])["relationships"] == 1


def test_triples_are_a_set_with_ids_as_text(db, write):
    file = write("kg.txt", 'A title\n007\tp/q.r\tNA\r\n007\tp/q.r\tNA\r\n"Weird Al" Y\tis\t1e5\r\n')
    db.load(file)
    db.load(write("more.csv", "Subject,Predicate,Object\nNA,is,007"), file)
    assert links(db) == [('"Weird Al" Y', "is", "1e5"), ("007", "p/q.r", "NA"), ("NA", "is", "007")]
    assert db.value("MATCH (n:Entity) RETURN count(n)") == 4


def test_nothing_is_written_when_any_file_has_a_fault(db, write):
    good = [write("good.csv", ":ID,:LABEL\n1,A"), write("good.nt", "<a:a> <a:b> <a:c> .")]
    for bad, message in [
        (
            write("dangling.csv", ":START_ID,:END_ID,:TYPE\n1,1,T\n1,9,T\n8,1,T"),
            "dangling.csv, line 3: no node has the id '9' .1 other",
        ),
        (write("bad.ttl", "<a:a> <a:b> <a:c> .\n<a:a> <a:b> ."), "bad.ttl, line 2"),
        (good[0].with_name("absent.csv"), "absent.csv cannot be read"),
    ]:
        with pytest.raises(lscr.InputError, match=message):
            db.load(*good, bad)
        assert db.dump() == {}


def test_flags_name_the_columns_of_other_tables(db, write):
    payments = write("payments.csv", "Payer Id,payee_id,kind,amount\n1,2,WIRE,5\n2,3,CASH,6")
    flags = {"from_": "payer_id", "to": "Payee Id", "type_column": "kind", "label": "Account"}
    with pytest.raises(lscr.InputError, match="--create-nodes"):
        db.load(payments, **flags)
    db.load(payments, **flags, create_nodes=True, integer_ids=True)
    db.load(payments, **flags)
    assert links(db) == [(1, "WIRE", 2), (2, "CASH", 3)]


def test_on_fb15k_237_random_questions_agree_with_the_oracle(db, kg, data):
    files = sorted(data("fb15k-237").glob("*.gz"))
    assert db.load(*files) == {"nodes": 14_541, "relationships": 310_116}
    triples = pd.concat(pd.read_csv(file, sep="\t", header=None) for file in files).to_numpy().tolist()
    by_type, heads = {}, {}
    for head, name, tail in triples:
        heads.setdefault(tail, set()).add(head)
        by_type.setdefault(name, []).append(oracle.Edge(name, head, tail, "A"))
    kg.warm()
    random, yeses = Random(0), 0
    for _ in range(50):
        types = random.sample(sorted(by_type), 60)
        edges = [edge for name in types for edge in by_type[name]]
        source, target, anchor = random.choice(edges).start, random.choice(edges).end, random.choice(triples)[2]
        waypoints = heads[anchor]
        case = oracle.Case((), edges, {source}, {target}, (("A", "out", None),), (waypoints,))
        ends = lscr.node("Entity", id=source), lscr.node("Entity", id=target)
        answer = kg.reach(*ends, types=types, via="(x)-->(:Entity {id: $anchor})", params={"anchor": anchor})
        assert answer.hops == oracle.fewest_hops(case)
        if answer and (yeses := yeses + 1) < 20:
            oracle.check_witness(case, [node["id"] for node in answer.nodes], [r.type for r in answer.relationships])
    assert 5 < yeses < 45
