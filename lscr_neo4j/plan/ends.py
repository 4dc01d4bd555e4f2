"""The nodes that are found before anything is searched: the ends, and any that a client fetched.

The copy finds them by their key if it can. Otherwise Neo4j does, in the round trip that makes the attempt fresh.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from lscr_neo4j.cypher.selector import Selector, params_of
from lscr_neo4j.errors import DatabaseError, UnavailableError, UnknownNodeError
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.mirror.patching import may_alter
from lscr_neo4j.mirror.state import Part
from lscr_neo4j.plan import keys
from lscr_neo4j.plan.binding import Binding, read_members
from lscr_neo4j.plan.bound import Role
from lscr_neo4j.plan.reader import Evaluation, Reader, Refreshed
from lscr_neo4j.plan.terms import terms_of
from lscr_neo4j.query.node_sets import FetchedNode, Keyed, NodeSet
from lscr_neo4j.store.changes import Touch
from lscr_neo4j.store.fetched import fetched_expression, still_there


class Ends:
    """Made on one state of the copy, from which it takes at once all that it can."""

    def __init__(self, reader: Reader, binding: Binding, ends: Collection[Role], hinted: Mapping[str, int]) -> None:
        """`hinted` has the ids of fetched nodes that the plugin has just seen, by their element ids."""
        self._reader, self._binding = reader, binding
        self.found: dict[Role, IdSet] = {}
        self.found_by_neo4j: dict[Role, IdSet] = {}
        self.lacking: list[Role] = []
        self.key_parts: list[Part] = []  # what the copy needs to find such ends
        self._to_check: dict[Role, list[Selector]] = {}  # fetched nodes must be looked at before they are used
        for role, nodes in binding.stored.node_sets.items():
            is_wanted = role in ends or _are_all_fetched(nodes)
            if is_wanted and (found := self._in_the_copy(role, nodes, hinted)):
                self.found[role] = found
                continue
            if is_wanted:
                self.lacking.append(role)
            if fetched := [selector for selector in binding.selections[role].selectors if selector.fetched]:
                self._to_check[role] = fetched

    @property
    def need_neo4j(self) -> bool:
        return bool(self.lacking or self._to_check)

    def _in_the_copy(self, role: Role, nodes: NodeSet, hinted: Mapping[str, int]) -> IdSet | None:
        if plain := keys.plain_key(nodes):
            key, value = plain
            self.key_parts += key.parts
            return key.find_plain(self._reader.state, value)
        if hinted and all(isinstance(part, FetchedNode) and part.id in hinted for part in nodes.parts):
            return IdSet([hinted[str(part.id)] for part in nodes.parts if isinstance(part, FetchedNode)])
        selection = self._binding.selections[role]
        self.key_parts += [part for key in map(keys.end_key, terms_of(selection)) if key for part in key.parts]
        return keys.find_ends(self._reader.state, selection)

    def take(self, found: Mapping[Role, IdSet]) -> None:
        """Neo4j has found these, and looked at the fetched nodes among them."""
        self.found |= found
        self.found_by_neo4j |= found
        self.lacking = [role for role in self.lacking if role not in found]
        self._to_check = {role: each for role, each in self._to_check.items() if role not in found}

    def refresh(self, *, is_first_attempt: bool) -> Refreshed:
        """Make the reader fresh, and have Neo4j find what is lacking."""
        reader, lacking, fetched = self._reader, self.lacking, self._fetched
        # As lookups the ends cost a round trip each, but can be mended after a write, and tried in another form.
        riding = lacking if is_first_attempt else []
        try:
            refreshed = reader.refresh(evaluation=self._evaluation(riding, fetched))
        except DatabaseError as error:
            if isinstance(error, UnavailableError) or not riding:
                raise
            riding = []
            refreshed = reader.refresh(evaluation=self._evaluation(riding, fetched))._replace(is_same=False)
        self._take_values(riding, refreshed.values)
        if not riding:
            self._take_found({role: read_members(reader, self._binding.selections[role]) for role in lacking})
            reader.settle()
        return refreshed

    def glimpse(self) -> tuple[Refreshed, dict[Role, IdSet]]:
        """Make the reader fresh, and give what is lacking as it seems to be. It is found if nothing was written."""
        lacking = self.lacking
        evaluation = self._evaluation(lacking, self._fetched)
        if evaluation is None:
            return self._reader.refresh(), {}
        try:
            refreshed, is_exact = self._reader.glimpse(evaluation)
        except DatabaseError as error:
            if isinstance(error, UnavailableError):
                raise
            return self._reader.refresh(), {}
        if is_exact:
            self._take_values(lacking, refreshed.values)
        return refreshed, dict(zip(lacking, map(IdSet, refreshed.values), strict=False))

    def find_by(self, evaluate: Callable[[Evaluation, Sequence[Role]], Sequence[Any] | None]) -> None:
        """Once the reader is fresh, in a statement that does more. `evaluate` may decline, by giving None."""
        evaluation = self._evaluation(self.lacking, self._fetched)
        if evaluation and (values := evaluate(evaluation, self.lacking)) is not None:
            self._take_values(self.lacking, values)

    @property
    def _fetched(self) -> list[Selector]:
        return [selector for each in self._to_check.values() for selector in each]

    def _take_values(self, roles: Sequence[Role], values: Sequence[Any]) -> None:
        """Those of an `_evaluation`."""
        glance = self._reader.glance
        for selector, now in zip(self._fetched, values[len(roles) :], strict=True):
            for node, node_id in zip(selector.fetched, still_there(selector.fetched, now, glance), strict=True):
                if node_id is None:
                    raise UnknownNodeError(f"{node} is no longer in the database, or has changed past recognition.")
        self._to_check = {}
        self._take_found(dict(zip(roles, map(IdSet, values), strict=False)))

    def _take_found(self, found: Mapping[Role, IdSet]) -> None:
        self.take(found)
        for part in (part for role in found for part in self._binding.stored.node_sets[role].parts[:1]):
            if isinstance(part, Keyed) and part.properties:
                self._reader.context.keys_looked_up.put((part.labels, tuple(part.properties)), True)

    def _evaluation(self, lacking: Sequence[Role], fetched: Sequence[Selector]) -> Evaluation | None:
        """The ids of the lacking roles' nodes, and then the fetched nodes as they are now."""
        binding = self._binding
        selections = [binding.selections[role] for role in lacking]

        def doubt(touch: Touch) -> bool:
            terms = (term for selection in selections for term in terms_of(selection))
            return any(may_alter(binding.set_of(term), touch, self._reader.state.graph, None) for term in terms)

        expressions = [selection.ids() for selection in selections] + list(map(fetched_expression, fetched))
        params = params_of(binding.selections.values())
        return Evaluation(expressions, params, doubt) if expressions else None


def _are_all_fetched(nodes: NodeSet) -> bool:
    return bool(nodes.parts) and all(isinstance(part, FetchedNode) for part in nodes.parts)
