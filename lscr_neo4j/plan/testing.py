"""Having Neo4j test some ids for sets that were not read whole, and keeping the outcomes for as long as they hold."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from lscr_neo4j.graph.id_set import Ids, IdSet
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.mirror.patching import suspects
from lscr_neo4j.plan.reader import Evaluation, Reader
from lscr_neo4j.plan.retries import Candidates
from lscr_neo4j.plan.tested import Tested
from lscr_neo4j.store.changes import Touch
from lscr_neo4j.store.filters import among_each

Batch = Sequence[tuple[SetLookup, Ids]]  # each set once, with distinct ids that are untested


class Tester:
    """For one attempt. What it learns is also left in the `candidates`, for the next."""

    def __init__(self, reader: Reader, candidates: Candidates, known: Mapping[Hashable, Tested]) -> None:
        self._reader, self._candidates = reader, candidates
        self.known = dict(known)

    def of(self, lookup: SetLookup) -> Tested:
        return self.known.get(lookup.key, Tested())

    def take_over(self, lookups: Sequence[SetLookup]) -> Batch:
        """Keep what earlier attempts learned, less what may have changed since, which is given back. Be fresh first."""
        reader, doubtful = self._reader, []
        for lookup in lookups:
            if lookup.key in self.known or lookup.key not in self._candidates.tested:
                continue
            version, tested = self._candidates.tested[lookup.key]
            suspected, ids = suspects(lookup, reader.touches_since(version), reader.state.graph), tested.ids
            # What a commit that is still under way has touched is not yet known.
            is_known = suspected is not None and reader.state.version.unsure == frozenset()
            again = ids[IdSet(suspected).holds(ids)] if is_known else ids
            self.known[lookup.key] = tested.without(again)
            doubtful += [(lookup, again)] if len(again) else []
        return doubtful

    def evaluation(self, batch: Batch) -> Evaluation:
        def doubt(touch: Touch) -> bool:
            return any(self._reader.alters(lookup, touch, ids) for lookup, ids in batch)

        return Evaluation(*among_each([(lookup.among, ids) for lookup, ids in batch if lookup.among]), doubt)

    def note(self, batch: Batch, values: Sequence[Any]) -> None:
        """The values of the batch's `evaluation`."""
        for (lookup, ids), members in zip(batch, values, strict=True):
            self.known[lookup.key] = tested = self.of(lookup).plus(ids, IdSet(members))
            self._candidates.tested[lookup.key] = self._reader.state.version, tested

    def test(self, batch: Batch) -> None:
        self.note(batch, self._reader.evaluate(self.evaluation(batch)))
