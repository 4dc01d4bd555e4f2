"""What a question needs in order to be searched on the copy, and the material that this makes once it is at hand."""

from collections.abc import Hashable, Mapping, Set
from types import MappingProxyType
from typing import Any, NamedTuple

from lscr_neo4j.errors import DatabaseError, UnavailableError
from lscr_neo4j.graph.column import ColumnKey, Constant
from lscr_neo4j.graph.id_set import IdSet
from lscr_neo4j.graph.predicate import And, Compare, Listed, Not, Predicate, all_of, any_of, columns_of, constants_of
from lscr_neo4j.mirror.gates import conditions_of, gate_table, predicate_of
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.keys import key_of
from lscr_neo4j.mirror.lookups import Lookup, SetLookup
from lscr_neo4j.mirror.question import Question
from lscr_neo4j.mirror.reading import Reading
from lscr_neo4j.mirror.state import GRAPH, Part, TimeOrder
from lscr_neo4j.mirror.terms import NodeTerm, Term
from lscr_neo4j.mirror.view import Material
from lscr_neo4j.query.constants import is_supported, local_constant
from lscr_neo4j.query.dependencies import is_constant, params_are_safe
from lscr_neo4j.query.selector import Selection
from lscr_neo4j.query.values import identity, used_params
from lscr_neo4j.store.columns import read_constants

_MOST_FOUND_BY_KEY = 4096  # nodes; more are quicker to test where the search meets them
_IDLE_BEFORE_SORTING_ANEW = 64  # questions that did not use the key that the rows are sorted by


class Tested(NamedTuple):
    """What is known of a set that was not read whole."""

    ids: IdSet
    members: IdSet


class Needs:
    def __init__(self, inquiry: Inquiry, question: Question) -> None:
        self._inquiry, self._reading, self.question = inquiry, inquiry.reading, question
        self.node_terms = {
            role: inquiry.terms_of(nodes) for role, nodes in question.node_sets.items() if isinstance(nodes, Selection)
        }
        self._conditions = {
            text: inquiry.condition(text, types) for text, types in conditions_of(question.gates).items()
        }
        self.terms: list[Term] = [*self._conditions.values()]
        for terms in self.node_terms.values():
            self.terms += terms
        if question.query.algorithm != "auto":  # the paper's algorithms take the waypoints as a list
            for term in self.terms:
                term.leave_to_neo4j()
        self.constants = inquiry.constants
        for term in self.terms:
            self._evaluate_constants(term)
        self.columns = self._columns()

    @property
    def parts(self) -> list[Part]:
        return [GRAPH, *self.columns]

    def lacking_parts(self) -> list[Part]:
        state = self._reading.state
        return [part for part in self.parts if not state.holds(part)]

    def lacking_sets(self) -> list[tuple[Term, SetLookup]]:
        remainders = [(term, term.remainder) for term in self.terms]
        return [(term, lookup) for term, lookup in remainders if lookup and self._reading.cached(lookup) is None]

    def helpful_parts(self) -> list[Part]:
        """What makes such questions quicker, though they can do without. Each comes after those that it rests on."""
        parts = [*self.time_order(), *self._inquiry.key_parts]
        for terms in self.node_terms.values():
            for key in filter(None, (key_of(term.predicate) for term in terms)):
                parts += key.parts
        return parts

    def _evaluate_constants(self, term: Term) -> None:
        if term.predicate is not None and (texts := constants_of(term.predicate) - self.constants.keys()):
            found = constants_for(self._reading, texts, term.params)
            if found is None:
                term.leave_to_neo4j()
            self.constants |= found or {}

    def _columns(self) -> list[ColumnKey]:
        """A term goes to Neo4j if its values, or those in its columns, are of a kind that we might misread."""
        columns, held = dict.fromkeys(self.question.event_keys), self._reading.state.columns
        for term in self.terms:
            if term.predicate is None:
                continue
            keys = columns_of(term.predicate)
            if is_supported(term.predicate, self.constants, held if held.keys() >= keys else None):
                columns |= dict.fromkeys(keys)
            else:
                term.leave_to_neo4j()
        return list(columns)

    def time_order(self, *, at_once: bool = False) -> list[Part]:
        """Rows are sorted by one key: a timeline's, or one that a condition bounds on both sides."""
        state, memory = self._reading.state, self._inquiry.context.tracker.memory
        keys = [key for key in self.question.event_keys[:1] if key.entity == "relationship"]
        if not self.question.event_keys:
            keys = [key for term in self._conditions.values() for key in _bounded_keys(term.predicate)]
        if not keys or any(key.name == state.sorted_by for key in keys):
            return []
        current = state.sorted_by and ColumnKey("relationship", "property", state.sorted_by)
        is_in_use = current and not at_once and memory.idle_for(current) < _IDLE_BEFORE_SORTING_ANEW
        return [] if is_in_use else [TimeOrder(keys[0])]

    def material(self, tested: Mapping[Hashable, Tested] = MappingProxyType({}), *, hopeful: bool = False) -> Material:
        """Call this once nothing is lacking, but for sets that were `tested` on some ids, by their lookups' keys.

        Any other id then counts against a walk or, if `hopeful`, in its favour.
        """
        state = self._reading.state
        assert state.graph is not None
        sets: dict[Hashable, IdSet] = {}

        def test(term: Term, name: Hashable, *, bars: bool) -> Predicate:
            if term.remainder is None:
                assert term.predicate is not None
                return term.predicate
            listed: Predicate = Listed(name)
            if term.remainder.key not in tested:
                sets[name] = self._reading.value(term.remainder)
            else:
                sets["tested", name], sets[name] = tested[term.remainder.key]
                if hopeful != bars:
                    listed = any_of([listed, Not(Listed(("tested", name)))])
            return listed if term.predicate is None else all_of([listed, term.predicate])

        table = gate_table(self.question.gates, state.graph.type_names)
        allowing = barring = {text: test(term, text, bars=False) for text, term in self._conditions.items()}
        if tested:
            barring = {text: test(term, text, bars=True) for text, term in self._conditions.items()}
        node_tests: dict[str, Predicate] = {}
        for role, nodes in self.question.node_sets.items():
            if isinstance(nodes, IdSet):
                node_tests[role], sets[role] = Listed(role), nodes
                continue
            tests = [
                self._with_key(term, test(term, (role, at), bars=not role.startswith("via")), (role, at), sets)
                for at, term in enumerate(self.node_terms[role])
            ]
            node_tests[role] = tests[0] if len(tests) == 1 else any_of(tests)
        hop_tests = tuple(predicate_of(each, allowing, barring) for each in table.filters)
        columns = {key: state.columns[key] for key in self.columns}
        return Material(state.graph, table.numbers, hop_tests, node_tests, sets, columns, self.constants, not tested)

    def _with_key(self, term: NodeTerm, test: Predicate, name: Hashable, sets: dict[Hashable, IdSet]) -> Predicate:
        """Where a few nodes have the key that a term asks for, name them, so that the search need not look for them."""
        key, common = key_of(term.predicate), self._inquiry.context.common_values
        if key is None or (value := hash((key.column, self.constants[key.constant]))) in common:
            return test
        found = key.find(self._reading.state, self.constants[key.constant])
        if found is None:
            return test
        if len(found) > _MOST_FOUND_BY_KEY:
            common[value] = True
            return test
        sets["key", name] = IdSet(found)
        return all_of([Listed(("key", name)), test])


def constants_for(reading: Reading, texts: Set[str], params: Mapping[str, Any]) -> dict[str, Constant] | None:
    """The values of some expressions that read no node or relationship. Neo4j evaluates those that we cannot.

    None if one of them fails, which is no error yet: in its place in a condition, it may never be evaluated.
    """
    constants = {text: constant for text in texts if (constant := local_constant(text, params)) is not None}
    if len(constants) == len(texts):
        return constants
    others = tuple(sorted(texts - constants.keys()))
    used = {name: value for text in others for name, value in used_params(text, params).items()}
    lasts = all(is_constant(text) and params_are_safe(text, used) for text in others)
    key = others, identity(used)
    lookup = Lookup(key, frozenset(), lambda row: read_constants(row, others, used), is_kept=lasts, is_advice=True)
    try:
        return constants | reading.value(lookup)
    except UnavailableError:
        raise
    except DatabaseError:
        return None


def _bounded_keys(predicate: Predicate | None) -> list[ColumnKey]:
    compared = [part for part in predicate.parts if isinstance(part, Compare)] if isinstance(predicate, And) else []
    from_below = {part.column for part in compared if part.operator in (">", ">=")}
    return [part.column for part in compared if part.operator in ("<", "<=") and part.column in from_below]
