"""Statements that a question will send later, and that a distant server had better get with an earlier one."""

from collections.abc import Mapping
from typing import Any

from lscr_neo4j.cypher.selector import Selection
from lscr_neo4j.plan.bound import BARRING, Role
from lscr_neo4j.plan.names import names_in
from lscr_neo4j.plan.reader import Reader
from lscr_neo4j.plan.value_kinds import expect_samples
from lscr_neo4j.query.query import Query
from lscr_neo4j.store.catalog import NAMES
from lscr_neo4j.store.filters import any_match
from lscr_neo4j.store.server_plans import Check


def send_ahead(
    reader: Reader, query: Query, selections: Mapping[Role, Selection], conditions: Mapping[Check, Mapping[str, Any]]
) -> None:
    """Before users' texts are checked. With no copy to guess from, the same round trip makes the reader fresh."""
    context = reader.context
    if not context.database.link.is_distant:
        return
    selectors = (each for selection in selections.values() for each in selection.selectors)
    patterns = {Check.of_pattern(each.user_text): each.params for each in selectors if each.user_text is not None}
    new = {check: params for check, params in {**patterns, **conditions}.items() if not context.has_checked(check)}
    for check, params in new.items():
        reader.expect(check.statement, params)
    expect_advice(reader, query, selections)
    if new and not context.database.expects_log and context.tracker.last_read.graph is None and reader.has_used_nothing:
        reader.refresh()


def expect_advice(reader: Reader, query: Query, selections: Mapping[Role, Selection]) -> None:
    """The grounds for warnings, which the copy would otherwise give."""
    if reader.state.graph is not None or not reader.context.database.link.is_distant:
        return
    if not reader.context.known_names.issuperset(names_in(query, selections.values())):
        reader.expect(NAMES, {})
    expect_samples(reader, query, selections)
    for role in BARRING:
        for selector in selections[role].selectors if role in selections else ():
            if selector.user_text is None or reader.context.has_checked(Check.of_pattern(selector.user_text)):
                reader.expect(any_match(selector), selector.params)
