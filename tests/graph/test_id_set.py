"""A packed set of ids holds what a Python set would."""

from hypothesis import given
from hypothesis import strategies as st

from lscr_neo4j.graph.id_set import IdSet

IDS = st.lists(st.one_of(st.integers(0, 300), st.integers(0, 2**62)))


@given(IDS, IDS)
def test_it_behaves_as_a_set(members, others):
    ids = IdSet(members)
    assert ids.ids.tolist() == sorted(set(members))
    assert ids.holds(members + others).tolist() == [each in members for each in members + others]
    assert set(ids.without(others).ids) == set(members) - set(others)
    assert set(ids.plus(others).ids) == set(members) | set(others)
