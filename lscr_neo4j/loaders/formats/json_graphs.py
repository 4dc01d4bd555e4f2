"""Graphs in JSON: APOC's exports, and lists of nodes and edges as NetworkX, D3, Cytoscape and vis.js write them."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from lscr_neo4j.loaders.formats.json_outline import Document, Path
from lscr_neo4j.loaders.formats.records import Records
from lscr_neo4j.loaders.opening import Source, unreadable
from lscr_neo4j.loaders.options import several
from lscr_neo4j.loaders.report import UNDIRECTED, shown

_NODES = ("nodes", "vertices")
_LINKS = ("rels", "relationships", "links", "edges")
_IDS = ("id", "key", "_id", "name")
_ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("fromId", "toId"), ("startNode", "endNode")]
_ENDS += [("_from", "_to"), ("_outV", "_inV"), ("start", "end")]
_WRAPPERS = ("data", "properties", "attributes")
_OF_CYTOSCAPE = {"data", "group", "position", "classes", "selected", "selectable", "locked", "grabbable", "removed"}
_OF_CYTOSCAPE |= {"pannable", "style", "scratch"}


class GraphReader:
    def __init__(self, source: Source, records: Records) -> None:
        self._source, self._records, self._options = source, records, source.load_options

    def read(self, document: Document) -> list[Path]:
        """Read the document if it is a graph, and give the parts that were read."""
        path, graph = next(((path, each) for path, each in document.objects() if _is_graph(path, each)), ((), {}))
        if graph and "adjacency" in graph:
            what = "NetworkX's adjacency form of JSON. Write it with node_link_data, or as GraphML"
            raise unreadable(self._source.name, what)
        parts = [part for part in (*_NODES, *_LINKS) if isinstance(graph.get(part), list | dict)]
        by_place, lines = self._has_places_for_ids(graph), count(1)
        if by_place:
            cause = "the edges name nodes by their places in the list, so these are the ids"
            self._records.warnings.append(f"{self._source.name}: {cause}. Give each such graph its own --label.")
        if graph.get("directed") is False or document.outline.get("directed") is False:
            self._records.warnings.append(f"{self._source.name}: {UNDIRECTED}")
        for part in parts:
            is_listed = isinstance(graph[part], list)
            entries: Iterator[tuple[Any, Any]]
            entries = enumerate(document.items((*path, part))) if is_listed else document.entries((*path, part))
            for (key, record), line in zip(entries, lines, strict=False):
                if isinstance(record, dict) and self.add_exported(line, record):
                    continue
                if part in _LINKS:
                    self._add_link(line, record)
                else:
                    self._add_node(line, record, key if by_place or not is_listed else None, is_forced=by_place)
        flags = [(*each, name) for each in (path, ()) for name in ("directed", "multigraph")]
        return [(*path, part) for part in parts] + flags if parts else []

    def add_exported(self, line: int, record: dict[str, Any]) -> bool:
        """Take a record that says by itself that it is a node or a relationship, as APOC's and Cytoscape's do."""
        if "id" in record and any(isinstance(record.get(part), dict) for part in ("outE", "inE")):
            raise unreadable(self._source.name, "TinkerPop's GraphSON. Write it as GraphML")
        if isinstance(data := record.get("data"), dict) and record.keys() <= _OF_CYTOSCAPE:
            if record.get("group") in ("nodes", "edges"):
                del record["group"]
            if "source" in data and "target" in data:
                self._add_link(line, record)
            elif "id" in data:
                self._add_node(line, record, None)
            return "id" in data or ("source" in data and "target" in data)
        kind, start, end = record.get("type"), record.get("start"), record.get("end")
        is_node = kind == "node" and "id" in record and set(record) <= {"type", "id", "labels", "properties"}
        if not (is_node or (kind == "relationship" and isinstance(start, dict) and isinstance(end, dict))):
            return False
        labels, properties = record.get("labels") or [], record.get("properties") or {}
        if not (isinstance(properties, dict) and isinstance(labels, list)):
            raise self._records.error(line, "'properties' must be an object, and 'labels' a list.")
        if is_node:
            self._records.add_node(line, record["id"], list(map(str, labels)), properties)
            return True
        for key in record.keys() - {"type", "start", "end", "label", "properties"}:
            self._source.unread.add(self._source.name, "key", f"{key!r} of edges", why=None if key == "id" else "")
        name = str(record.get("label") or "")
        self._records.add_link(line, record["start"].get("id"), record["end"].get("id"), name, properties)
        return True

    def _has_places_for_ids(self, graph: dict[str, Any]) -> bool:
        """D3's older form numbers the nodes, whatever else they are called."""
        node, link = (
            next((graph[part][0] for part in parts if isinstance(graph.get(part), list) and graph[part]), None)
            for parts in (_NODES, _LINKS)
        )
        if not (isinstance(node, dict) and isinstance(link, dict) and type(link.get("source")) is int):
            return False
        names = [*several(self._options.id), *_IDS[:-1], *(["name"] if type(node.get("name")) is int else [])]
        return not str(next((node[name] for name in names if name in node), "")).lstrip("-").isdigit()

    def _add_node(self, line: int, record: Any, key: object, *, is_forced: bool = False) -> None:
        is_neo4js = isinstance(record, dict) and "properties" in record and isinstance(record.get("labels"), list)
        labels = list(map(str, record.pop("labels"))) if is_neo4js else []
        values = _flat(record, is_neo4js) if isinstance(record, dict) else {"id": record}
        names = [*several(self._options.id), *(_IDS if key is None else ["id"])]
        name = next((name for name in names if name in values), None)
        if name:
            self._records.id_names.add(name)
        if name and not is_forced:
            key = values[name] if name == "name" else values.pop(name)
        elif key is None:
            raise self._records.error(line, f"the node has no 'id'. Name one of {shown(list(values))} with --id.")
        self._records.add_node(line, key, labels, values)

    def _add_link(self, line: int, record: Any) -> None:
        if isinstance(record, list) and len(record) == 2:
            record = dict(zip(_ENDS[0], record, strict=True))
        if not isinstance(record, dict):
            raise self._records.error(line, "this edge is no JSON object, and no pair of ids.")
        name = str(record.pop("type", None) or "") if "properties" in record and "source" not in record else None
        values = _flat(record, name is not None)
        flagged = zip(several(self._options.from_), several(self._options.to), strict=False)
        ends = next((pair for pair in (*flagged, *_ENDS) if pair[0] in values and pair[1] in values), None)
        if ends is None:
            remedy = f"Name its ends among {shown(list(values))} with --from and --to."
            raise self._records.error(line, f"the edge has no 'source' and 'target'. {remedy}")
        self._records.id_names.update(ends)
        # Once D3 has laid a graph out, each end is the node itself.
        start, end = (each.get("id", each) if isinstance(each, dict) else each for each in map(values.pop, ends))
        self._records.add_link(line, start, end, name, values)


def _flat(record: dict[str, Any], is_neo4js: bool) -> dict[str, Any]:
    """With the values that some programs keep in an object of their own."""
    is_node_link = "id" in record or "source" in record  # there an object is one value
    for wrapper in () if is_node_link and not is_neo4js else _WRAPPERS:
        if isinstance(inner := record.get(wrapper), dict):
            del record[wrapper]
            record |= {f"{wrapper}.{name}" if name in record else name: value for name, value in inner.items()}
    return record


def _is_graph(path: Path, found: dict[str, Any]) -> bool:
    has_nodes, has_links = (any(isinstance(found.get(part), list | dict) for part in each) for each in (_NODES, _LINKS))
    return has_nodes and (has_links or path in ((), ("elements",)))
