"""Reading very many relationships, a bounded page at a time."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.store.database import Row

PAGE = _ONE_PAGE = 200_000
_SPARSE = 20  # ids for each relationship, past which it is quicker to page by node
COUNTS = "[COUNT { () }, COUNT { ()-[]->() }]"  # from the count store, so at no cost


def count_nodes(row: Row) -> int:
    return int(row("MATCH (n) RETURN count(n)", {})[0])


def count_relationships(row: Row) -> int:
    """From the count store, so at no cost."""
    return int(row("MATCH ()-[r]->() RETURN count(r)", {})[0])


def relationship_pages(
    row: Row, count: int, ending: str, types: str = "", condition: str = "true", params: Mapping[str, Any] | None = None
) -> Iterator[Any]:
    """Yield the one row that `ending` makes of each page of (lscr_start)-[r]->(lscr_end).

    Pages are ranges of ids, so a relationship that exists throughout is in exactly one, whatever is written
    meanwhile. `count` is about how many the database has, of all types.
    """
    match = f"MATCH (lscr_start)-[r{types}]->(lscr_end) WHERE"
    if count <= _ONE_PAGE * (5 if types else 1):  # paging by id reads every type, so it pays later for a few
        yield row(f"{match} {condition} {ending}", params or {})
        return
    paged, highest, step = "r", row("MATCH ()-[r]->() RETURN max(id(r))", {})[0] or 0, PAGE
    if highest > _SPARSE * count:  # as in the block store format, whose relationship ids are far apart
        paged, highest = "lscr_start", row("MATCH (n) RETURN max(id(n))", {})[0] or 0
        step = max(1, min(PAGE, PAGE * highest // max(count, 1)))
    text = f"{match} id({paged}) IN range($lscr_first, $lscr_last) AND {condition} {ending}"
    scope = current_scope()

    def page(first: int) -> Any:
        # A plan cached while the graph was small would scan everything for each page.
        replan = "CYPHER replan=force " if first == 0 else ""
        bounds = {"lscr_first": first, "lscr_last": first + step - 1}
        return scope.run(lambda: row(replan + text, {**(params or {}), **bounds}))

    yield page(0)
    with ThreadPoolExecutor(2) as threads:  # the server fills one page while we unpack another
        ahead = []
        for first in range(step, highest + 1, step):
            ahead.append(threads.submit(page, first))
            if len(ahead) > 2:
                yield ahead.pop(0).result()
        for future in ahead:
            yield future.result()
