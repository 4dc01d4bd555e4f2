"""rdflib's parse tree into our syntax. Whatever has no place there is refused by name."""

import re
import threading
from functools import lru_cache
from itertools import accumulate
from typing import Any
from urllib.parse import urljoin

import rdflib
from pyparsing import ParseBaseException
from rdflib.plugins.sparql.parser import Query
from rdflib.plugins.sparql.parserutils import CompValue

from lscr_neo4j import limits
from lscr_neo4j.cypher.names import suggestion
from lscr_neo4j.errors import LimitError, PatternError
from lscr_neo4j.rdf.literals import XSD, Literal
from lscr_neo4j.rdf.sparql.spelling import OPAQUE, respelled, with_strings_numbered
from lscr_neo4j.rdf.sparql.syntax import (
    Branch,
    Exists,
    Expression,
    Iri,
    Logic,
    ScopedFilter,
    Term,
    TermComparison,
    Triple,
    Var,
    bound_by,
)

_parser_lock = threading.Lock()  # pyparsing keeps state in the grammar
_KEYWORDS = {
    "datasetClause": "FROM",
    "groupby": "GROUP BY",
    "having": "HAVING",
    "orderby": "ORDER BY",
    "limitoffset": "LIMIT or OFFSET",
    "valuesClause": "VALUES",
    "InlineData": "VALUES",
    "SubSelect": "a subquery",
    "Function": "a function call",
}
_CHAINS = {
    "ConditionalOrExpression": "OR",
    "ConditionalAndExpression": "AND",
    "RelationalExpression": "",
    "AdditiveExpression": "",
    "MultiplicativeExpression": "",
}


def read_query(text: str, prefixes: dict[str, str]) -> tuple[Var, list[Branch], dict[str, str]]:
    """Return the selected variable, the pattern, and the prefixes in force."""
    text = respelled(text)
    depths = accumulate((char in "({[") - (char in ")}]") for char in OPAQUE.sub("", text))
    limits.check_limit(max(depths, default=0), limits.SPARQL_NESTING, "nested brackets in a SPARQL query")
    # Parsing takes longer than most searches, so queries that differ only in their strings share it.
    numbered, strings = with_strings_numbered(text)
    try:
        prologue, query = _parsed(numbered)
    except PatternError:
        _parsed(text)  # raises the same, in the user's words
        raise
    reader = _Reader(prologue, prefixes, strings)
    if query.name != "SelectQuery":
        raise _unsupported(query.name.removesuffix("Query").upper())
    for clause in query:
        if clause not in ("modifier", "projection", "where"):
            raise _unsupported(_KEYWORDS.get(clause, clause))
    branches = reader.group(query.where)
    return _selected(query.projection, branches), branches, reader.prefixes


@lru_cache(maxsize=64)
def _parsed(text: str) -> Any:
    try:
        with _parser_lock:
            return Query.parse_string(text, parse_all=True)
    except ParseBaseException as error:
        place = f"line {error.lineno}, column {error.col}"
        raise PatternError(f"SPARQL syntax error at or after {place}:\n{error.line}\n{'^':>{error.col}}") from None
    except RecursionError:
        raise LimitError(
            f"The SPARQL query is too long or too deep: at most {limits.SPARQL_TRIPLES} triples."
        ) from None
    except Exception as error:  # rdflib reports a bad escape or literal as any of several errors
        raise PatternError(f"The SPARQL query cannot be read: {error}") from error


def _selected(projection: Any, branches: list[Branch]) -> Var:
    if any(item.var is None for item in projection or ()):
        raise _unsupported("an expression or aggregate in SELECT")
    bound = {each for branch in branches for each in bound_by(branch) if not each.name.startswith("_:")}
    named = {Var(str(item.var)) for item in projection} if projection else bound
    if len(named) != 1 and Var("x") not in named:
        raise PatternError("SELECT one variable, or call the one that you want ?x.")
    selected = named.pop() if len(named) == 1 else Var("x")
    if selected not in bound:
        raise PatternError(f"?{selected.name} is selected, but no triple mentions it.")
    return selected


def _unsupported(what: str) -> PatternError:
    return PatternError(f"Not supported in SPARQL here: {what}. Use triples, FILTER, EXISTS and UNION, or Cypher.")


class _Reader:
    def __init__(self, prologue: Any, prefixes: dict[str, str], strings: list[str]) -> None:
        self.prefixes, self._strings = dict(prefixes), strings
        self._base = ""
        self._triples = 0
        for declaration in prologue:
            if declaration.name == "Base":
                self._base = self._resolved(declaration.iri)
            else:
                self.prefixes[declaration.prefix or ""] = self._resolved(declaration.iri)

    def group(self, tree: Any) -> list[Branch]:
        if tree.name != "GroupGraphPatternSub":
            raise _unsupported(_KEYWORDS.get(tree.name, tree.name))
        branches: list[Branch] = [()]
        tests = []
        for part in tree.part or ():
            if part.name == "TriplesBlock":
                terms = [self._term(term) for run in part.triples for term in run]
                self._triples += len(terms) // 3
                limits.check_limit(self._triples, limits.SPARQL_TRIPLES, "triples in a SPARQL query")
                choices: list[Branch] = [tuple(Triple(*terms[at : at + 3]) for at in range(0, len(terms), 3))]
            elif part.name == "GroupOrUnionGraphPattern":
                choices = [branch for group in part.graph for branch in self.group(group)]
            elif part.name == "Filter":
                tests.append(self._test(part.expr))
                continue
            else:
                raise _unsupported(_KEYWORDS.get(part.name, part.name.removesuffix("GraphPattern").upper()))
            limits.check_limit(len(branches) * len(choices), limits.SPARQL_BRANCHES, "combinations of UNION branches")
            branches = [branch + choice for branch in branches for choice in choices]
        return [branch + tuple(ScopedFilter(test, bound_by(branch)) for test in tests) for branch in branches]

    def _test(self, tree: Any) -> Expression:
        tree = _unwrapped(tree)
        name = tree.name if isinstance(tree, CompValue) else ""
        if _CHAINS.get(name):
            return Logic(_CHAINS[name], tuple(map(self._test, [tree.expr, *tree.other])))
        if name == "UnaryNot":
            return Logic("NOT", (self._test(tree.expr),))
        if name in ("Builtin_EXISTS", "Builtin_NOTEXISTS"):
            exists = Exists(tuple(self.group(tree.graph)))
            return exists if name == "Builtin_EXISTS" else Logic("NOT", (exists,))
        if name == "RelationalExpression":
            if tree.op.endswith("IN"):
                raise _unsupported(tree.op)
            return TermComparison(tree.op, self._term(tree.expr), self._term(tree.other))
        term = self._term(tree)
        if isinstance(term, Literal) and term.datatype == XSD + "boolean":
            return TermComparison("=", term, Literal("true", term.datatype))
        raise _unsupported("a FILTER on a bare term; compare it with something")

    def _term(self, tree: Any) -> Term:
        tree = _unwrapped(tree)
        if isinstance(tree, rdflib.Variable | rdflib.BNode):
            return Var(f"_:{tree}" if isinstance(tree, rdflib.BNode) else str(tree))
        if isinstance(tree, rdflib.Literal):
            return Literal(str(tree), tree.datatype and str(tree.datatype), tree.language)
        if isinstance(tree, rdflib.URIRef):
            # The paper writes prefixed names in angle brackets: <ub:name>.
            prefix, colon, local = tree.partition(":")
            is_prefixed = colon and prefix in self.prefixes and re.fullmatch(r"[\w.-]*", local)
            return Iri(self.prefixes[prefix] + local, str(tree)) if is_prefixed else Iri(self._resolved(tree))
        if tree.name == "pname":
            prefix = tree.prefix or ""
            if prefix not in self.prefixes:
                raise PatternError(f"The prefix {prefix}: is not declared.{suggestion(prefix, self.prefixes)}")
            return Iri(self.prefixes[prefix] + re.sub(r"\\(.)", r"\1", tree.localname or ""))
        if tree.name == "literal":
            datatype = None if tree.datatype is None else self._term(tree.datatype)
            lexical = self._strings[int(tree.string)]
            return Literal(lexical, datatype.value if isinstance(datatype, Iri) else None, tree.lang)
        if tree.name in ("UnaryMinus", "UnaryPlus") and isinstance(number := _unwrapped(tree.expr), rdflib.Literal):
            sign = "-" if tree.name == "UnaryMinus" else ""
            return Literal(sign + str(number), str(number.datatype))
        raise _unsupported(_feature(tree.name))

    def _resolved(self, iri: Any) -> str:
        text = str(iri)
        if not self._base or re.match(r"[A-Za-z][\w+.-]*:", text):
            return text
        try:
            return urljoin(self._base, text) + ("#" if text.endswith("#") else "")
        except ValueError as error:
            raise PatternError(f"<{text}> cannot be resolved against <{self._base}>: {error}") from error


def _unwrapped(tree: Any) -> Any:
    """The grammar wraps every term in one node for each level of precedence."""
    while isinstance(tree, CompValue):
        if tree.name in _CHAINS and "other" not in tree:
            tree = tree.expr
        elif tree.name in ("PathAlternative", "PathSequence") and len(tree.part) == 1:
            tree = tree.part[0]
        elif tree.name == "PathElt" and "mod" not in tree:
            tree = tree.part
        else:
            break
    return tree


def _feature(name: str) -> str:
    if "Path" in name:
        return "a property path"
    if name.startswith(("Builtin_", "Aggregate_")) and "EXISTS" not in name:
        return name.partition("_")[2].upper() + "()"
    if name.startswith(("Additive", "Multiplicative", "UnaryMinus", "UnaryPlus")):
        return "arithmetic"
    return _KEYWORDS.get(name, "a comparison of tests")
