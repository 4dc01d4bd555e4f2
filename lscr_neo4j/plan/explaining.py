"""A plan in words, beside what the attempt has at hand. Nothing that it lacks is read, and no end is looked for."""

from collections.abc import Iterable, Iterator, Mapping

from lscr_neo4j.cypher.conditions import why_left
from lscr_neo4j.cypher.names import shown
from lscr_neo4j.graph.predicate import columns_of
from lscr_neo4j.mirror.lookups import SetLookup
from lscr_neo4j.mirror.state import GRAPH, Part
from lscr_neo4j.plan.at_hand import choice_for, helpful_parts, plan_of, sooner_from_neo4j
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.binding import Binding, StoredQuery
from lscr_neo4j.plan.bound import Role
from lscr_neo4j.plan.choice import Choice
from lscr_neo4j.plan.ends import Ends
from lscr_neo4j.plan.hoping import would_hope
from lscr_neo4j.plan.keys import Key, end_key
from lscr_neo4j.plan.plan import Plan, Step, Why
from lscr_neo4j.plan.status import described
from lscr_neo4j.plan.terms import Term, conditions_of, terms_of
from lscr_neo4j.query.node_sets import FetchedNode, NodeSet
from lscr_neo4j.query.query import Query
from lscr_neo4j.results.explanation import PlanStep
from lscr_neo4j.store.catalog import is_indexed, read_node_indexes

_WARM = "`kg.warm(...)` with these options reads it before any question waits."
_ADVICE = {
    Why.NOT_UNDERSTOOD: "Store the outcome as a property or a label, and compare that with a value.",
    Why.SEES_MARKS: "Name the labels and properties that it needs, and give each node a label.",
    Why.PAPER: "Use algorithm='auto'.",
    Why.VALUES: "Store and compare numbers, text, booleans or times.",
    Why.FAILED: "Work the value out beforehand, and pass it as a parameter.",
    Why.SOONER: _WARM,
}


def steps_of(attempt: Attempt, ends: Mapping[str, NodeSet]) -> list[PlanStep]:
    """The attempt is fresh, and was begun with no ends."""
    plan, choice = _planned(attempt)
    if choice.in_the_database is not None:
        attempt.leave(sooner_from_neo4j(attempt, plan), Why.SOONER)
        plan, choice = _planned(attempt)
    steps = []
    for role, terms in plan.shape.node_sets:
        nodes = str(attempt.binding.stored.node_sets[role])
        if terms is None:
            steps.append(PlanStep(role.option, nodes, "lscr"))
        for term in terms or ():
            text = nodes if terms and len(terms) == 1 else term.user_text or term.text
            steps.append(_term(attempt, plan.steps[term], role.option, text))
    for term in conditions_of(plan.shape.hop_filters):
        steps += [_term(attempt, plan.steps[term], option, term.text) for option in _options_with(attempt.query, term)]
    can_copy = attempt.context.tracker.can_hold(plan.parts, attempt.reader.size)
    if not can_copy:
        steps = [PlanStep(each.option, each.text, "neo4j", "No copy can be kept for this question.") for each in steps]
    asked = {Role(name): nodes for name, nodes in ends.items()}
    return [*_ends(attempt, asked), *steps, _search(attempt, plan, choice, can_copy)]


def _planned(attempt: Attempt) -> tuple[Plan, Choice]:
    plan = plan_of(attempt, attempt.bound())
    return plan, choice_for(attempt, attempt.query, plan)


def _ends(attempt: Attempt, asked: Mapping[Role, NodeSet]) -> Iterator[PlanStep]:
    binding = Binding(attempt.reader, StoredQuery.of(attempt.reader, attempt.query, asked))
    attempt.warn_of(binding.names)
    found = Ends(attempt.reader, binding, asked, {}).found
    for role, nodes in asked.items():
        keys = list(map(end_key, terms_of(binding.selections[role])))
        if role in found:
            yield PlanStep(role.option, str(nodes), "lscr")
        elif all(isinstance(part, FetchedNode) for part in nodes.parts):
            yield PlanStep(role.option, str(nodes), "neo4j", "A node that was fetched is checked to be still there.")
        elif not all(keys):
            advice = ["Name it by a label and one property, as in Account:id=7."]
            yield PlanStep(role.option, str(nodes), "neo4j", "The copy finds an end only by one key.", advice=advice)
        elif _lacking(attempt, [part for key in keys if key for part in key.parts]):
            advice = [*_index_advice(attempt, filter(None, keys))]
            yield PlanStep(role.option, str(nodes), "neo4j", "The copy does not have its key yet.", advice=advice)
        else:
            yield PlanStep(role.option, str(nodes), "neo4j", "The copy finds no such node, so Neo4j is asked.")


def _index_advice(attempt: Attempt, keys: Iterable[Key]) -> Iterator[str]:
    indexes = read_node_indexes(attempt.context.database)
    for key in keys:
        labels, name = [label.name for label in key.labels or ()], key.column.name
        if not labels:
            yield "Give it a label, so that Neo4j need not read every node."
        elif not is_indexed(indexes, labels, [name]):
            yield f"CREATE INDEX FOR (n:{shown(labels[0])}) ON (n.{shown(name)})"


def _options_with(query: Query, condition: Term) -> list[str]:
    rels = {
        "types": query.allowed_rels,
        "exclude_types": query.exclude_types,
        "via": [each for waypoint in query.waypoint_rels for each in waypoint],
    }
    options = [name for name, listed in rels.items() if any(each.where == condition.text for each in listed)]
    return options + ["where"] * (query.where == condition.text)


def _term(attempt: Attempt, step: Step, option: str, text: str) -> PlanStep:
    columns = _lacking(attempt, sorted(columns_of(step.predicate)) if step.predicate else ())
    warm = [_WARM] if columns else []
    if step.why is None:
        return PlanStep(option, text, "lscr", reads_first=columns, advice=warm)
    term, lookup = step.term, attempt.binding.set_of(step.term, step.rest)
    cause = step.why.value
    if step.why is Why.NOT_UNDERSTOOD and (term.entity == "relationship" or term.user_text):
        cause = why_left(term.user_text or term.text, "x" if term.user_text else "r") or cause
    is_hoping = would_hope(attempt, lookup)
    reason = f"Neo4j gives a set of {term.entity}s, since {cause}."
    if is_hoping:
        reason = f"Neo4j tests the {term.entity}s that the search comes to rely on, since {cause}."
    reason += f" Its part is: {' '.join(step.rest.split())}" if step.rest and step.rest != term.user_text else ""
    advice = [*warm, _ADVICE[step.why]]
    if step.why is Why.NOT_UNDERSTOOD and term.user_text:
        advice.append("Give its nodes labels, and index the properties that pick them out.")
    if not lookup.is_kept:
        advice.append("Pass the time, or a function's value, as a parameter. As it is, the set cannot be cached.")
    reads = columns if is_hoping else [*columns, *_to_read_of(attempt, lookup)]
    return PlanStep(option, text, "neo4j" if step.predicate is None else "both", reason, reads, advice)


def _to_read_of(attempt: Attempt, lookup: SetLookup) -> list[str]:
    if attempt.reader.cached(lookup) is not None:
        return []
    if attempt.reader.suspects(lookup) is not None:
        return ["the cached set again, near the latest writes"]
    return ["the set, over the whole graph"]


def _search(attempt: Attempt, plan: Plan, choice: Choice, can_copy: bool) -> PlanStep:
    context, query = attempt.context, attempt.query
    text = f"algorithm {query.algorithm}"
    text += f", ordered by {' and '.join(query.ordered_by.keys)}" if query.ordered_by else ""
    text += f", for the {query.best.objective} walk" if query.best else ""
    in_the_database = "It searches around the two ends, and tests the patterns and conditions on what it meets."
    if not can_copy:
        cause = context.database.why_no_copy
        advice = [] if cause else ["Raise `memory_limit` or LSCR_MEMORY_LIMIT."]
        reason = f"{cause or 'The copy does not fit in the memory limit.'} {in_the_database}"
        return PlanStep("search", text, "neo4j", reason, advice=advice)
    reads = _lacking(attempt, [GRAPH, *plan.shape.value_keys])
    reads += ["the local index"] if query.algorithm == "ins" and context.index is None else []
    advice = [_WARM] if reads or _lacking(attempt, helpful_parts(attempt, plan)) else []
    if not context.database.uses_log:
        advice.append("Install the plugin, or accept `max_staleness`. As it is, any write outdates the copy.")
    if choice.in_the_database is None:
        return PlanStep("search", text, "lscr", None, reads, advice)
    reason = f"To read what is lacking would take too long just now. {in_the_database}"
    return PlanStep("search", text, "neo4j", reason, reads, advice)


def _lacking(attempt: Attempt, parts: Iterable[Part]) -> list[str]:
    return [described(part) for part in parts if not attempt.reader.state.holds(part)]
