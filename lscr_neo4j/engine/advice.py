"""Warnings for a question that cannot have meant what it says. Each names the cause and the way out."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from lscr_neo4j.engine.times import check_times
from lscr_neo4j.graph.column import ColumnKey
from lscr_neo4j.mirror.inquiry import Inquiry
from lscr_neo4j.mirror.kinds import home_of, kinds_at_most, kinds_in
from lscr_neo4j.mirror.lookups import HAS_MARKS
from lscr_neo4j.mirror.members import has_members
from lscr_neo4j.mirror.names import unknown_name_warnings
from lscr_neo4j.mirror.needs import constants_for
from lscr_neo4j.mirror.view import View
from lscr_neo4j.query.comparisons import Comparison, comparisons, mismatch
from lscr_neo4j.query.dependencies import reads
from lscr_neo4j.search.outcome import Walk

_NUMBERS = {"INTEGER", "FLOAT"}
_WITHOUT = {"avoid": "no node was avoided", "stop_at": "the walk was never stopped"}


def advise(inquiry: Inquiry, view: View, walks: Sequence[Walk] = ()) -> None:
    """Add the warnings, or raise if the times are not fit to be ordered. `walks` are those found, if any."""
    advise_on_texts(inquiry)
    query = view.question.query
    for role, without in _WITHOUT.items():
        nodes = getattr(query, role)
        if nodes is not None and nodes.parts and not has_members(inquiry, view, role):
            causes = unknown_name_warnings(inquiry.reading, inquiry.selections[role].names)
            way_out = " ".join(causes) or "Check its spelling and its values' kinds."
            inquiry.warn(f"`{role}` matches no node, so {without}: {nodes}. {way_out}")
    if "avoid" in view.test_of and not walks:
        for role, ends in (("source", view.sources), ("target", view.targets)):
            if len(ends) and view.tests.holds(view.test_of["avoid"], ends).all():
                inquiry.warn(
                    f"`avoid` matches the {role} itself, so there is no walk. It applies to a walk's ends too."
                )
    if query.ordered_by:
        check_times(inquiry, view, walks)
        _advise_on_timeline(inquiry, view, walks)


def advise_on_texts(inquiry: Inquiry) -> None:
    query = inquiry.query
    for selection in inquiry.selections.values():
        for selector in selection.selectors:
            if selector.user_text is not None:
                _advise_on_text(inquiry, selector.user_text, "x", ())
    for type_name, text in query.conditions:
        _advise_on_text(inquiry, text, "r", query.allowed_types if type_name is None else [type_name])


def _advise_on_text(inquiry: Inquiry, text: str, variable: str, types: Sequence[str]) -> None:
    reading = inquiry.reading
    if reads(text, variable, True).sees_marks and reading.value(HAS_MARKS):
        inquiry.warn(
            f"This can see the labels, properties or nodes that lscr stores for annotations and its index: {text}. "
            "They are named Lscr... and lscr_...; leave them out, or remove them with `lscr uninstall`."
        )
    for comparison in comparisons(text, variable):
        key = ColumnKey(comparison.entity, "property", comparison.key)
        scope = comparison.scope or (types if comparison.variable == "r" else ())
        given = _kinds_compared_with(inquiry, comparison)
        if _mismatch(comparison, frozenset(kinds_at_most(reading, key, scope)), given):
            warning = _mismatch(comparison, frozenset(kinds_in(reading, key, scope)), given)
            if warning:
                inquiry.warn(warning)
        elif given == {"NULL"} and comparison.other.startswith("$") and "IS" not in text.upper():
            inquiry.warn(f"{comparison.other} is null, so its comparison with {comparison.key!r} is never true.")


def _kinds_compared_with(inquiry: Inquiry, comparison: Comparison) -> frozenset[str]:
    text, params = comparison.other, inquiry.query.params
    constant = inquiry.constants.get(text) or (constants_for(inquiry.reading, {text}, params) or {}).get(text)
    if constant is None:
        return frozenset()
    return frozenset(["LIST"]) if constant.is_list and comparison.operator != "IN" else constant.kinds


@lru_cache(maxsize=1024)
def _mismatch(comparison: Comparison, stored: frozenset[str], given: frozenset[str]) -> str | None:
    return mismatch(comparison, stored, given)


def _advise_on_timeline(inquiry: Inquiry, view: View, walks: Sequence[Walk]) -> None:
    query, keys = view.question.query, view.question.event_keys
    timeline = query.ordered_by
    assert timeline is not None
    along, against = query.passages
    if along.is_closed and not against.is_closed and not timeline.falling:
        inquiry.warn(
            f"The walk goes against the relationships while {timeline.key!r} rises, so time rises upstream. "
            f"To trace where something came from, use lscr.timeline({timeline.key!r}, falling=True) or --falling."
        )
    scope = query.allowed_types if keys[0].entity == "relationship" else ()
    has_events = keys[0].entity == "relationship" and not timeline.skip_untimed and any(w.relationships for w in walks)
    for option, key in zip(("ordered_by", "amount"), () if has_events else keys, strict=False):
        if not _occurs(inquiry, view, key, scope):
            _say_where_it_is(inquiry, option, key)
    for key in keys[1:]:
        if _others(kinds_at_most(inquiry.reading, key, scope)) and (
            odd := _others(kinds_in(inquiry.reading, key, scope))
        ):
            inquiry.warn(
                f"The property {key.name!r} is not always a number ({odd}), and an event whose `amount` is no number "
                "cannot be walked. Store it as a number."
            )


def _others(kinds: Collection[str]) -> str:
    return ", ".join(sorted(set(kinds) - _NUMBERS)).lower()


def _occurs(inquiry: Inquiry, view: View, key: ColumnKey, scope: Sequence[str]) -> bool:
    if not view.is_whole and view.material.columns[key].kinds():
        return True
    return bool(kinds_in(inquiry.reading, key, scope, any_will_do=True))


def _say_where_it_is(inquiry: Inquiry, option: str, key: ColumnKey) -> None:
    name = key.name
    subject = "node" if key.entity == "node" else "relationship that may be walked"
    advice = "Give a property that they have."
    if labels := home_of(inquiry.reading, "node", name):
        advice = f"It is on :{labels[0]} nodes: use lscr.timeline({name!r}, on='nodes') or --on nodes."
    elif labels is not None:
        advice = f"It is on nodes: use lscr.timeline({name!r}, on='nodes') or --on nodes."
    elif types := home_of(inquiry.reading, "relationship", name):
        way_out = "leave out on='nodes'" if key.entity == "node" else "allow that type"
        advice = f"It is on {types[0]} relationships: {way_out}."
    inquiry.warn(f"No {subject} has the property {name!r} that `{option}` names. {advice}")
