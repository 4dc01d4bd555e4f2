"""Warnings for a question that cannot have meant what it says. Each names the cause and the way out."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from lscr_neo4j.cypher.comparisons import Comparison, comparisons, mismatch
from lscr_neo4j.cypher.dependencies import reads
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror.lookups import HAS_MARKS
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import AVOID, BARRING, Role
from lscr_neo4j.plan.members import has_members
from lscr_neo4j.plan.names import unknown_name_warnings
from lscr_neo4j.plan.sets import constants_for
from lscr_neo4j.plan.value_kinds import compared, kinds_at_most, kinds_in, owner_of, users_texts
from lscr_neo4j.plan.view import View
from lscr_neo4j.query.node_sets import NodeSet
from lscr_neo4j.query.options import OPTIONS
from lscr_neo4j.questions.times import check_times
from lscr_neo4j.search.outcome import Walk

_NUMBERS = {"INTEGER", "FLOAT"}


def advise(attempt: Attempt, view: View, walks: Sequence[Walk] = ()) -> None:
    """Add the warnings, or raise if the times are not fit to be ordered. `walks` are those found, if any."""
    advise_on_texts(attempt)
    attempt.heed(view.rules.weights)
    query = view.bound.query
    for role in BARRING:
        nodes = getattr(query, role.option)
        if nodes is not None and nodes.parts and not has_members(attempt, view, role):
            warn_of_no_match(attempt, role, nodes, OPTIONS[role.option].if_no_match)
    if AVOID in view.test_of and not walks:
        for name, ends in (("source", view.sources), ("target", view.targets)):
            if len(ends) and view.tests.holds(view.test_of[AVOID], ends).all():
                attempt.warn(
                    f"`avoid` matches the {name} itself, so there is no walk. It applies to a walk's ends too."
                )
    if query.ordered_by:
        check_times(attempt, view, walks)
        _advise_on_timeline(attempt, view, walks)


def warn_of_no_match(attempt: Attempt, role: Role, nodes: NodeSet, effect: str) -> None:
    causes = unknown_name_warnings(attempt.reader, attempt.binding.selections[role].names)
    way_out = " ".join(causes) or "Check its spelling and its values' kinds."
    attempt.warn(f"`{role}` matches no node, so {effect}: {nodes}. {way_out}")


def advise_on_texts(attempt: Attempt) -> None:
    for text, variable, types in users_texts(attempt.query, attempt.binding.selections):
        _advise_on_text(attempt, text, variable, types)


def _advise_on_text(attempt: Attempt, text: str, variable: str, types: Sequence[str]) -> None:
    reader = attempt.reader
    if reads(text, variable, True).sees_marks and reader.value(HAS_MARKS):
        attempt.warn(
            f"This can see the labels, properties or nodes that lscr stores for annotations and its index: {text}. "
            "They are named Lscr... and lscr_...; leave them out, or remove them with `lscr uninstall`."
        )
    for comparison in comparisons(text, variable):
        key, scope = compared(comparison, types)
        given = _kinds_compared_with(attempt, comparison)
        if _mismatch(comparison, frozenset(kinds_at_most(reader, key, scope)), given):
            warning = _mismatch(comparison, frozenset(kinds_in(reader, key, scope)), given)
            if warning:
                attempt.warn(warning)
        elif given == {"NULL"} and comparison.other.startswith("$") and "IS" not in text.upper():
            attempt.warn(f"{comparison.other} is null, so its comparison with {comparison.key!r} is never true.")


def _kinds_compared_with(attempt: Attempt, comparison: Comparison) -> frozenset[str]:
    text, params = comparison.other, attempt.query.params
    constant = attempt.constants.get(text) or (constants_for(attempt.reader, {text}, params) or {}).get(text)
    if constant is None:
        return frozenset()
    return frozenset(["LIST"]) if constant.is_list and comparison.operator != "IN" else constant.kinds


@lru_cache(maxsize=1024)
def _mismatch(comparison: Comparison, stored: frozenset[str], given: frozenset[str]) -> str | None:
    return mismatch(comparison, stored, given)


def _advise_on_timeline(attempt: Attempt, view: View, walks: Sequence[Walk]) -> None:
    query, timeline = view.bound.query, view.bound.query.ordered_by
    assert timeline is not None
    along, against = query.allowed_hops
    if along.is_closed and not against.is_closed and not timeline.falling:
        attempt.warn(
            f"The walk goes against the relationships while {timeline.key!r} rises, so time rises upstream. "
            f"To trace where something came from, use lscr.timeline({timeline.key!r}, falling=True) or --falling."
        )
    scope = () if timeline.on == "nodes" else query.allowed_types
    has_events = timeline.on != "nodes" and not timeline.skip_untimed and any(walk.relationships for walk in walks)
    needed = [] if has_events else [*(("ordered_by", key) for key in timeline.keys), ("amount", timeline.amount)]
    for option, name in (*needed, ("end", timeline.end)):
        if name and not _occurs(attempt, view, key := view.bound.event_key(name), scope):
            _say_where_it_is(attempt, option, key)
    if timeline.amount:
        key = view.bound.event_key(timeline.amount)
        if _others(kinds_at_most(attempt.reader, key, scope)) and (
            odd := _others(kinds_in(attempt.reader, key, scope))
        ):
            attempt.warn(
                f"The property {key.name!r} is not always a number ({odd}), and an event whose `amount` is no number "
                "cannot be walked. Store it as a number."
            )


def _others(kinds: Collection[str]) -> str:
    return ", ".join(sorted(set(kinds) - _NUMBERS)).lower()


def _occurs(attempt: Attempt, view: View, key: ColumnKey, scope: Sequence[str]) -> bool:
    if not view.is_whole and view.inputs.columns[key].kinds():
        return True
    if key not in attempt.reader.state.columns and kinds_at_most(attempt.reader, key, scope):
        return True
    return bool(kinds_in(attempt.reader, key, scope, any_will_do=True))


def _say_where_it_is(attempt: Attempt, option: str, key: ColumnKey) -> None:
    name = key.name
    subject = "node" if key.entity == "node" else "relationship that may be walked"
    advice = "Give a property that they have."
    if labels := owner_of(attempt.reader, ColumnKey("node", "property", name)):
        advice = f"It is on :{labels[0]} nodes: use lscr.timeline({name!r}, on='nodes') or --on nodes."
    elif labels is not None:
        advice = f"It is on nodes: use lscr.timeline({name!r}, on='nodes') or --on nodes."
    elif types := owner_of(attempt.reader, ColumnKey("relationship", "property", name)):
        way_out = "leave out on='nodes'" if key.entity == "node" else "allow that type"
        advice = f"It is on {types[0]} relationships: {way_out}."
    attempt.warn(f"No {subject} has the property {name!r} that `{option}` names. {advice}")
