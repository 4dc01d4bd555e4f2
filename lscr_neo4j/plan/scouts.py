"""Whether a statement of a search in the database gets a scout, and how far that may go."""

from collections.abc import Sequence

from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import BARRING, BoundQuery, Goal
from lscr_neo4j.plan.consistency import PINNED
from lscr_neo4j.plan.fragment import HOPS_A_SECOND, Fragment
from lscr_neo4j.store.scouting import Scout

_MOST_SCOUTED = 200_000  # relationships that one statement reads


class Scouts:
    def __init__(self, attempt: Attempt, bound: BoundQuery, goal: Goal, fragment: Fragment) -> None:
        self._bound, self._goal, self._fragment = bound, goal, fragment
        self._link = attempt.context.database.link
        # The reason for a no asks in many shapes, and has no time to have a scout planned for each.
        self.are_of_use = self._link.is_distant and attempt.consistency.standing is not PINNED

    def another(self, seeds: Sequence[Sequence[int] | int]) -> Scout | None:
        """The first may read for about as long as a round trip takes, and each further one goes four times as far."""
        bound, goal, earlier = self._bound, self._goal, self._fragment.scouts
        budget = int(self._link.round_trip * HOPS_A_SECOND) * 4**earlier
        if not self.are_of_use or (earlier and budget > _MOST_SCOUTED):
            return None
        tests = {role: each for role, each in bound.node_sets.items() if isinstance(each, Selection) and each.testable}
        waypoint = next((each for role, each in tests.items() if role.is_waypoint), None)
        barred = [each for role, each in tests.items() if role in BARRING]
        is_plain = goal.walks == 1 and bound.query.best is None
        meetings = 3 ** (earlier + (not is_plain)) if goal.walks else budget
        self._fragment.scouts += 1
        known = [each.ids.tolist() for each in self._fragment.fetched]
        return Scout(bound.query, seeds[: 1 + goal.has_targets], waypoint, barred, budget, meetings, known)
