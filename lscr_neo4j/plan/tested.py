"""What is known of a set that was not read whole: the ids that Neo4j has tested, by their outcome."""

from typing import NamedTuple

import numpy as np

from lscr_neo4j.graph.id_set import NOBODY, Ids, IdSet


class Tested(NamedTuple):
    members: IdSet = NOBODY
    others: IdSet = NOBODY

    @property
    def ids(self) -> Ids:
        return np.append(self.members.ids, self.others.ids)

    def plus(self, ids: Ids, members: IdSet) -> "Tested":
        """The `ids` were untested."""
        return Tested(self.members.plus(members.ids), self.others.plus(ids[~members.holds(ids)]))

    def without(self, ids: Ids) -> "Tested":
        return Tested(self.members.without(ids), self.others.without(ids))
