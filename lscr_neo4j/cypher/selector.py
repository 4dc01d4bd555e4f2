"""What every kind of node set becomes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from lscr_neo4j.cypher.guards import guarded
from lscr_neo4j.cypher.names import OWN_LABEL

Kind = Literal["label", "relationship type", "property", "predicate"]
Name = tuple[Kind, str]


class Selector(NamedTuple):
    """Read-only Cypher clauses, with no RETURN, after which `x` is bound to each node of a set."""

    clauses: str
    params: Mapping[str, Any] = MappingProxyType({})
    testable: bool = True  # the clauses mean the same inside EXISTS { } with `x` already bound
    user_text: str | None = None  # the part that the user typed, from line 2 on; its plan must be checked
    names: tuple[Name, ...] = ()  # what to warn about if the database has no such name
    anchored: bool = False  # a new node with no label and no relationship cannot alter the set
    fetched: tuple[Any, ...] = ()  # nodes from a client, which must still be the nodes that they were
    by_node: bool = False  # the clauses mean the same after one that binds `x` to some nodes
    scans: bool = False  # of our own clauses: no index leads to the set


@dataclass(frozen=True)
class Selection:
    """The union of some selectors, as Cypher expressions."""

    selectors: tuple[Selector, ...]

    @property
    def params(self) -> dict[str, Any]:
        return {name: value for selector in self.selectors for name, value in selector.params.items()}

    @property
    def names(self) -> list[Name]:
        return [name for selector in self.selectors for name in selector.names]

    @property
    def testable(self) -> bool:
        return all(selector.testable for selector in self.selectors)

    def ids(self) -> str:
        """A list of node ids, which may repeat."""
        lists = [
            f"COLLECT {{ {selector.clauses}\nWITH DISTINCT x WHERE NOT x:{OWN_LABEL} RETURN id(x) }}"
            for selector in self.selectors
        ]
        return " + ".join(lists) or "[]"

    def guarded(self) -> "Selection":
        """The same nodes, with whatever can fail tested last. That can keep Neo4j from using an index."""
        return Selection(tuple(each._replace(clauses=guarded(each.clauses)) for each in self.selectors))

    def statement(self) -> str:
        """The same nodes, as a statement for people to read and run."""
        ending = f"WITH DISTINCT x WHERE NOT x:{OWN_LABEL}\nRETURN x"
        return "\nUNION\n".join(f"{each.clauses}\n{ending}" for each in self.selectors) or "UNWIND [] AS x RETURN x"

    def among(self, ids: str) -> str:
        """Those of a list of node ids that are in the set. Only they are tested, where that means the same."""
        if not self.testable and all(each.by_node for each in self.selectors):
            bound = each_node("x", ids)
            return " + ".join(f"COLLECT {{ {bound} {each.clauses}\nRETURN DISTINCT id(x) }}" for each in self.selectors)
        if not self.testable:  # Neo4j refuses to UNWIND a subquery that aggregates
            return f"[lscr_id IN {self.ids()} WHERE lscr_id IN {ids}]"
        tests = " OR ".join(f"EXISTS {{ {guarded(each.clauses)}\nRETURN true }}" for each in self.selectors) or "false"
        return f"COLLECT {{ {each_node('x', ids)} WHERE {tests} RETURN id(x) }}"


def params_of(selections: Iterable[Selection]) -> dict[str, Any]:
    return {name: value for selection in selections for name, value in selection.params.items()}


def each_node(variable: str, ids: str) -> str:
    """Clauses that bind the nodes of a list of ids. SKIP stops the planner from starting anywhere else."""
    return f"UNWIND {ids} AS lscr_id MATCH ({variable}) WHERE id({variable}) = lscr_id WITH {variable} SKIP 0"
