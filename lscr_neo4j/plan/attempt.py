"""Attempts at a question, each on one state of the copy, one after another until one is of one moment."""

import copy
import time
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from lscr_neo4j.caching import cached_property
from lscr_neo4j.cancelling import current_scope, run_with_timeout
from lscr_neo4j.cypher.dependencies import NODES, RELATIONSHIPS
from lscr_neo4j.cypher.selector import Name
from lscr_neo4j.errors import LimitError, QueryError, UnknownNodeError
from lscr_neo4j.graph.column import Constant
from lscr_neo4j.graph.id_set import NOBODY, IdSet
from lscr_neo4j.plan.binding import Binding, StoredQuery
from lscr_neo4j.plan.bound import MATCH, SOURCE, TARGET, BoundQuery, Nodes, Role
from lscr_neo4j.plan.consistency import TORN, UNCHECKED, MovedOnError
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.ends import Ends
from lscr_neo4j.plan.fragment import Fragment
from lscr_neo4j.plan.names import near_name, unknown_name_warnings
from lscr_neo4j.plan.plan import Left, Why
from lscr_neo4j.plan.reader import Reader, Refreshed
from lscr_neo4j.plan.retries import Candidates, Retries
from lscr_neo4j.plan.terms import Term
from lscr_neo4j.plan.testing import Batch, Tester
from lscr_neo4j.query.node_sets import Keyed, NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.search.weights import Weights
from lscr_neo4j.store.entities import NOTHING, Wanted

T = TypeVar("T")

MIXED_MOMENTS = (
    "The database was written to while it was searched, and at each further try, so this answer may mix several "
    "moments. A walk that existed throughout was not missed. Ask again, narrow the question, or accept "
    "`max_staleness`; on a server that lacks it, the lscr plugin helps most."
)


class PluginHint(NamedTuple):
    """What the plugin knew when a procedure was called."""

    log_position: Mapping[str, Any]  # as the tracker last gave it
    changes: Mapping[str, Any] | None  # since that position
    node_ids: Mapping[str, int]  # of the nodes among the arguments, by element id


class Attempt:
    def __init__(
        self, context: Context, query: Query, ends: Mapping[Role, NodeSet], retries: Retries, hint: PluginHint | None
    ) -> None:
        self.context, self.retries = context, retries
        self.reader = Reader(context, retries, query.max_staleness if retries.number == 1 else None)
        self.consistency = self.reader.consistency
        self.warnings: list[str] = []
        self._to_warn_of: list[Collection[str]] = []
        self.counts_hops = False  # a pattern is matched on the copy's relationships, of whatever type
        self.round_trips = 0  # of all attempts, once the last has ended
        self.query, self._as_asked, self._ends_asked = query, query, ends
        self.begun: Fragment | None = None  # fetched with the ends, for the search in the database to go on from
        self.explored: Fragment | None = None  # what the last such search came to
        self._seen: dict[Role, IdSet] = {}  # the ends, on an earlier state or by a statement that may be torn
        self._hinted_ids: Mapping[str, int] = {}
        if hint:
            self.reader.refresh_from(hint.log_position, hint.changes)
            self._hinted_ids = {} if self.consistency.standing is UNCHECKED else hint.node_ids

    def bind(self) -> None:
        """This takes no round trip if the texts are known. Ends that the copy cannot find are left to `refresh`."""
        with self.phase("resolve"):
            self._bind_to(StoredQuery.of(self.reader, self._as_asked, self._ends_asked))

    def _bind_to(self, stored: StoredQuery) -> None:
        self.query, self.binding = stored.query, Binding(self.reader, stored)
        self.ends = Ends(self.reader, self.binding, self._ends_asked, self._hinted_ids)
        self.constants: dict[str, Constant] = {}  # by their Cypher text, as far as they have been evaluated
        self.left: Left = frozenset()

    def refresh(self) -> None:
        """Become fresh, and have Neo4j find the ends that the copy cannot."""
        is_first = self.retries.number == 1
        with self.phase("resolve"):
            if self.ends.need_neo4j:
                was_unchecked = self.consistency.standing is UNCHECKED
                refreshed = self.ends.refresh(is_first_attempt=is_first)
                if was_unchecked and not refreshed.is_same:
                    self._bind_again()
            else:
                self.catch_up()
            if self.ends.lacking:
                self.ends.refresh(is_first_attempt=is_first)

    def catch_up(self, wanted: Wanted = NOTHING, batch: Batch = ()) -> Refreshed:
        """Become fresh, and test the `batch`. Unless all `is_same`, the ends may be lacking, and a search is void."""
        was_unchecked = self.consistency.standing is UNCHECKED
        refreshed = self.reader.refresh(wanted, self.tester.evaluation(batch) if batch else None)
        if batch:
            self.tester.note(batch, refreshed.values)
        if was_unchecked and not refreshed.is_same:
            self._bind_again()
        return refreshed

    def glimpse(self) -> None:
        """Become fresh, and learn where the ends seem to be."""
        with self.phase("resolve"):
            refreshed, seen = self.ends.glimpse()
            if not refreshed.is_same:
                self._bind_again()
            self._seen |= seen

    def _bind_again(self) -> None:
        """To the state that the attempt has just come to."""
        stored, found = StoredQuery.of(self.reader, self._as_asked, self._ends_asked), self.ends.found_by_neo4j
        self._seen = self.ends.found
        if stored == self.binding.stored:
            self.ends = Ends(self.reader, self.binding, self._ends_asked, self._hinted_ids)
            self.ends.take(found)
        else:
            self._bind_to(stored)

    def likely(self, targets: Role = TARGET) -> BoundQuery:
        """As `bound`, while ends are lacking: with those that were last seen, or with none."""
        seen = self._seen | self.ends.found
        given: dict[Role, Nodes] = {**self.binding.selections, **self.ends.found}
        return BoundQuery.of(self.query, seen.get(SOURCE, NOBODY), seen.get(targets, NOBODY), given)

    def bound(self, targets: Role = TARGET) -> BoundQuery:
        found = self.ends.found
        for role in (SOURCE, TARGET):
            if role in found and not found[role]:
                raise UnknownNodeError(self._unmatched(role))
        given: dict[Role, Nodes] = {**self.binding.selections, **found}
        return BoundQuery.of(self.query, found.get(SOURCE, NOBODY), found.get(targets, NOBODY), given)

    def leave(self, terms: Iterable[Term], why: Why) -> None:
        """In this attempt's further plans, Neo4j evaluates all of these terms."""
        self.left |= {(term, why) for term in terms}

    def settle(self) -> None:
        """Tear the attempt unless all that it has used so far is of one moment."""
        self.consistency.check_state(self.reader.state.version, self._uses)
        self.reader.settle()

    def _uses(self, names: frozenset[str]) -> bool:
        """Whether writing these could change what the question takes from the copy."""
        state, types = self.reader.state, self.query.allowed_types
        if any(key.entity == "node" and (key.name in names or NODES in names) for key in state.columns):
            return True
        if state.graph is None or MATCH in self._ends_asked:
            return False
        has_hops = RELATIONSHIPS in names and (self.counts_hops or not (types and names.isdisjoint(types)))
        return has_hops or any(key.name in names for key in state.columns)

    @cached_property
    def tester(self) -> Tester:
        return Tester(self.reader, self.retries.candidates, {})

    @cached_property
    def pinned(self) -> "Attempt":
        """For asking more of the answer's moment. What becomes of it leaves this attempt as it is."""
        pinned = copy.copy(self)
        pinned.reader = self.reader.pinned()
        pinned.begun = None
        pinned.consistency = pinned.reader.consistency
        pinned.tester = Tester(pinned.reader, Candidates(), self.tester.known)
        return pinned

    def warn(self, warning: str) -> None:
        if not any(warning in each for each in self.warnings):
            self.warnings.append(warning)

    def heed(self, weights: Weights | None) -> None:
        """Warn, once the work is done, of the hops without one that searches will have met by then."""
        if weights:
            self._to_warn_of.append(weights.warnings)

    def warn_of_all(self) -> None:
        self.warn_of(self.binding.names)
        for warning in sorted(chain(*self._to_warn_of)):
            self.warn(warning)

    def warn_of(self, names: Sequence[Name]) -> None:
        """Of those that the database does not have."""
        for warning in unknown_name_warnings(self.reader, names):
            self.warn(warning)

    def phase(self, name: str) -> "_Phase":
        return _Phase(self.retries.seconds, name)

    def _unmatched(self, role: Role) -> str:
        nodes = self.binding.stored.node_sets[role]
        self.warn_of(self.binding.names)
        keyed = [value for part in nodes.parts if isinstance(part, Keyed) for value in part.properties.values()]
        hint = ["Is the number stored as text? `lscr load` keeps ids so."] if int in map(type, keyed) else []
        return " ".join(
            [f"The {role} matches no node: {nodes}.", *(self.warnings or hint or near_name(self.reader, nodes))]
        )


class _Phase:
    """Adds the time that a `with` block takes to one of the `seconds`."""

    def __init__(self, seconds: dict[str, float], name: str) -> None:
        self._seconds, self._name = seconds, name

    def __enter__(self) -> None:
        self._began = time.perf_counter()

    def __exit__(self, *exception: object) -> None:
        self._seconds[self._name] += time.perf_counter() - self._began


def inquire(
    context: Context,
    query: Query,
    ends: Mapping[str, NodeSet],
    work: Callable[[Attempt], T],
    hint: PluginHint | None = None,
    *,
    kind: Hashable,
    only_once: bool = False,
) -> tuple[T, Attempt]:
    """Do `work` within the query's time-out, again and again until it is of one moment, or else warn.

    Questions of one `kind` compile the same kernels.
    """
    by_role = {Role(name): nodes for name, nodes in ends.items()}

    def until_settled() -> tuple[T, Attempt]:
        scope, retries = current_scope(), Retries(query.timeout, only_one=only_once)
        scope.phases, trips_before = retries.seconds, scope.round_trips
        while True:
            attempt = Attempt(context, query, by_role, retries, hint if retries.number == 1 else None)
            try:
                result = _attempt(attempt, work)
                break
            except MovedOnError:
                retries.begin_another(context.database.expects_log)
        retries.end()
        if attempt.consistency.standing is TORN:
            attempt.warn(MIXED_MOMENTS)
        attempt.round_trips = scope.round_trips - trips_before
        return result, attempt

    return run_with_timeout(query.timeout, until_settled, (kind, query.algorithm))


def _attempt(attempt: Attempt, work: Callable[[Attempt], T]) -> T:
    try:
        attempt.bind()
        result = work(attempt)
    except (QueryError, LimitError):  # an error too must be of one moment
        attempt.settle()
        raise
    assert attempt.consistency.standing is not UNCHECKED
    attempt.settle()
    attempt.warn_of_all()
    return result
