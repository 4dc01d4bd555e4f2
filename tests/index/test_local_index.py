"""The paper's local index, held to its definitions."""

from collections import Counter
from itertools import combinations
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lscr_neo4j.errors import StoredDataError
from lscr_neo4j.index.build import build_index
from lscr_neo4j.index.encoding import decode, encode, fingerprint
from lscr_neo4j.index.regions import default_landmark_count, select_landmarks
from lscr_neo4j.index.tables import Block, LocalIndex
from tests.support import arrays, oracle
from tests.support.oracle import Edge

TYPES = tuple(f"T{number}" for number in range(140))
USED = ("T0", "T63", "T64", "T139")


def random_index(seed):
    random = Random(seed)
    nodes = range(random.randint(1, 12))
    edges = oracle.random_edges(random, nodes, random.randint(0, 30), USED)
    landmarks = np.array(sorted(random.sample(nodes, random.randint(1, min(4, len(nodes))))), np.int32)
    return edges, build_index(arrays.adjacency(edges, TYPES), landmarks), len(nodes)


def minimal_sets(edges, landmark, members):
    """Try every label set, smallest first."""
    minimal = set()
    for labels in (frozenset(each) for size in range(5) for each in combinations(USED, size)):
        reached = {landmark}
        for _ in members:
            reached |= {e.end for e in edges if e.start in reached & members and e.type in labels}
        minimal |= {(n, labels) for n in reached if not any(m == n and small < labels for m, small in minimal)}
    return minimal


def stored(index, region, starts, nodes):
    return sorted(
        (
            node,
            sorted(name for code, name in enumerate(TYPES) if int(index.label_sets[n, code // 64]) >> code % 64 & 1),
        )
        for n in range(index.set_starts[region], index.set_starts[region + 1])
        for node in nodes[starts[n] : starts[n + 1]].tolist()
    )


def test_every_entry_equals_its_definition():
    for seed in range(600):
        edges, blocks, node_count = random_index(seed)
        index = LocalIndex.join(blocks, node_count, len(TYPES))
        assert not index.bounded.any()
        assert all(index.region[edge.end] >= 0 for edge in edges if index.region[edge.start] >= 0)
        for region, landmark in enumerate(index.landmarks.tolist()):
            members = set(np.flatnonzero(index.region == region).tolist())
            expected = sorted((node, sorted(labels)) for node, labels in minimal_sets(edges, landmark, members))
            inner = [entry for entry in expected if entry[0] in members]
            exits = [entry for entry in expected if entry[0] not in members]
            assert {node for node, _ in inner} == members
            assert stored(index, region, index.inner_starts, index.inner) == inner
            assert stored(index, region, index.exit_starts, index.exits) == exits
            links = slice(index.link_starts[region], index.link_starts[region + 1])
            counted = Counter(index.region[node] for node in {node for node, _ in exits})
            assert dict(zip(index.linked[links], index.links[links], strict=True)) == counted


def test_a_region_with_exponentially_many_label_sets_is_bounded():
    ladder = [Edge(number, number // 2, number // 2 + 1, TYPES[number]) for number in range(120)]
    (block,) = build_index(arrays.adjacency(ladder, TYPES), np.array([0], np.int32))
    assert block.bounded.tolist() == [1]
    assert len(block.members) == 61 and len(block.label_sets) == 0


def test_landmarks_are_seeded_and_spread_over_the_classes():
    classes = [np.arange(1000), np.arange(1000, 1020), np.arange(990, 1003)]
    chosen = select_landmarks(classes, 30, seed=1)
    assert len(set(chosen)) == 30 and (chosen >= 1000).sum() >= 9
    assert (
        chosen.tolist() == select_landmarks(classes, 30, seed=1).tolist() != select_landmarks(classes, 30, 2).tolist()
    )
    assert len(select_landmarks(classes, 5000, seed=1)) == 1020
    assert [default_landmark_count(nodes) for nodes in (0, 1, 1024)] == [0, 1, 320]


def test_the_fingerprint_follows_the_edges_and_not_their_order_or_ids():
    edges = [Edge(0, 0, 1, "A"), Edge(1, 1, 2, "B")]
    same = arrays.adjacency([Edge(7, 1, 2, "B"), Edge(9, 0, 1, "A")], ("C", "B", "A"))
    assert fingerprint(arrays.adjacency(edges)) == fingerprint(same)
    for other in (Edge(1, 2, 1, "B"), Edge(1, 1, 2, "C"), Edge(1, 0, 1, "A")):
        assert fingerprint(arrays.adjacency([edges[0], other])) != fingerprint(same)


@given(st.integers(0, 50), st.sampled_from(Block._fields), st.data())
def test_the_decoder_returns_sound_tables_or_refuses(seed, column, data):
    _, (block,), node_count = random_index(seed)
    sizes = node_count, len(block.landmarks), len(TYPES)
    encoded = encode(block)
    assert all(np.array_equal(a, b) for a, b in zip(decode(encoded, *sizes), block, strict=True))
    numbers = st.lists(st.integers(-2, 40), max_size=9).map(
        lambda v: encode(block._replace(inner=np.array(v)))["inner"]
    )
    encoded[column] = data.draw(st.one_of(st.binary(), st.none(), st.text(), numbers))
    try:
        damaged = decode(encoded, *sizes)
    except StoredDataError:
        return
    index = LocalIndex.join([damaged], node_count, len(TYPES))
    assert index.inner_starts[-1] == len(index.inner) and index.exits.max(initial=0) < node_count


def test_the_decoder_refuses_a_node_past_the_graph():
    _, (block,), node_count = random_index(1)
    with pytest.raises(StoredDataError, match="damaged"):
        decode(encode(block._replace(inner=block.inner + node_count)), node_count, 4, len(TYPES))
