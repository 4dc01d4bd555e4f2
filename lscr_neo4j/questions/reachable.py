"""`reachable`: the targets that have a yes, and what the walks to each come to."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lscr_neo4j import limits
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.plan.attempt import Attempt
from lscr_neo4j.plan.bound import AMONG, EVERY_TARGET, EVERY_WALK
from lscr_neo4j.plan.context import Context
from lscr_neo4j.plan.objectives import weights_of
from lscr_neo4j.plan.view import View
from lscr_neo4j.questions.advice import warn_of_no_match
from lscr_neo4j.questions.nodes import Found, NodesResult, listed
from lscr_neo4j.questions.run import find_view, refuse_simple, with_query
from lscr_neo4j.results.finding import Question
from lscr_neo4j.results.scores import plain_score
from lscr_neo4j.search.walks import each, one_end, totals


def reachable(context: Context, question: Question) -> NodesResult:
    given = question.arguments
    for name in ("count", "share"):
        if given[name]:
            refuse_simple(question, f"`{name}`", "Leave it out; `max_hops` or `ordered_by` keeps walks from cycles.")
    if given["among"] is not None:
        question = question._replace(ends={**question.ends, AMONG.option: given["among"]})
    question = with_query(question, share=given["share"])
    return listed(context, question, partial(_find, question), lazily=question.front_end == "command")


def _find(question: Question, attempt: Attempt) -> Found:
    given, among = question.arguments, question.arguments["among"]
    view = find_view(attempt, EVERY_TARGET if among is None else EVERY_WALK, AMONG)
    targets = None if among is None else view.targets
    if among is not None and among.parts and not len(view.targets):
        warn_of_no_match(attempt, AMONG, among, "nothing is listed")
    if given["from_all"]:
        targets = totals.common_targets(view.graph, view.rules, view.sources, targets)
    columns: dict[str, NDArray[Any]] = {}
    has_totals = given["count"] or given["share"]
    if given["hops"] or view.rules.ranking or not (has_totals or given["from_all"]):
        ids, columns = _best(view, targets, given["hops"])
    else:
        ids = view.targets if targets is None else targets
    if has_totals:
        weights = None
        if share := attempt.query.share:
            weights = weights_of("share", share, view.inputs.columns, view.graph.type_names, limits.WEIGHT)
        attempt.heed(weights)
        ids, counts, shares = totals.totals_of_each(
            view.graph, view.rules, view.sources, targets, counts=given["count"], weights=weights
        )
        columns |= ({"walks": counts} if given["count"] else {}) | ({"share": shares} if weights else {})
    return ids, columns


def _best(view: View, targets: Ids | None, has_hops: bool) -> Found:
    """The hops and the scores of the best walks."""
    searched, columns = (view.graph, view.rules, view.sources), {}
    if view.rules.ranking:
        found = one_end.best_to_each(*searched) if targets is None else each.scores_of_each(*searched, targets)
        ids, hops = found.nodes, found.hops
        columns["score"] = np.fromiter(map(plain_score, found.scores), object, len(ids))
    else:
        ids, hops = one_end.reachable(*searched) if targets is None else each.hops_to_each(*searched, targets)
    return ids, ({"hops": hops.astype(np.int64)} if has_hops else {}) | columns
