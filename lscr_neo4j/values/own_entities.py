"""Nodes and relationships that rest only on the driver's public classes, for a driver whose insides differ."""

from collections.abc import ItemsView, Iterator, KeysView, ValuesView
from typing import Any

from neo4j.graph import Entity, Graph, Node, Relationship


class _OwnEntity(Entity):
    def __init__(self, graph: Graph, element_id: str, number: int, properties: dict[str, Any]) -> None:
        self._of, self._name, self._number, self._values = graph, element_id, number, properties

    graph = property(lambda self: self._of)
    element_id = property(lambda self: self._name)
    id = property(lambda self: self._number)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and (self._of, self._name) == (other._of, other._name)

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} element_id={self._name!r} properties={self._values!r}>"

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, name: str) -> Any:
        return self._values.get(name)

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def get(self, name: str, default: object = None) -> Any:
        return self._values.get(name, default)

    def keys(self) -> KeysView[str]:
        return self._values.keys()

    def values(self) -> ValuesView[Any]:
        return self._values.values()

    def items(self) -> ItemsView[str, Any]:
        return self._values.items()


class OwnNode(_OwnEntity, Node):
    def __init__(
        self, graph: Graph, element_id: str, number: int, properties: dict[str, Any], labels: frozenset[str]
    ) -> None:
        super().__init__(graph, element_id, number, properties)
        self._label_set = labels

    labels = property(lambda self: self._label_set)


class OwnRelationship(_OwnEntity, Relationship):
    def __init__(
        self, graph: Graph, element_id: str, number: int, properties: dict[str, Any], name: str, ends: tuple[Node, Node]
    ) -> None:
        super().__init__(graph, element_id, number, properties)
        self._type_name, self._ends = name, ends

    type = property(lambda self: self._type_name)
    nodes = property(lambda self: self._ends)
    start_node = property(lambda self: self._ends[0])
    end_node = property(lambda self: self._ends[1])

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnRelationship, (self._of, self._name, self._number, self._values, self._type_name, self._ends)
