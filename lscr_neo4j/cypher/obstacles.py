"""Words for what keeps some Cypher with Neo4j."""

from lscr_neo4j.cypher import tree
from lscr_neo4j.cypher.dependencies import is_constant
from lscr_neo4j.cypher.names import OWN_LABEL, OWN_PREFIX, shown
from lscr_neo4j.cypher.parser import PRECEDENCE, SUM
from lscr_neo4j.cypher.tree import Part

_LONGEST_QUOTE = 40
_FORMS = {
    tree.Subquery: "a subquery",
    tree.Case: "a CASE",
    tree.Subscript: "a subscript",
    tree.DynamicLabel: "a dynamic label",
    tree.MapProjection: "a map projection",
    tree.Template: "an interpolated string",
}


def first_obstacle(refused: tuple[Part, ...], text: str) -> str:
    """Names the first form in these parts that no predicate has, or else quotes them."""
    pending = list(reversed(refused))
    while pending:
        part = pending.pop()
        if isinstance(part, tree.Item) or not is_constant(part, clock=True):
            if words := _obstacle(part, text):
                return words
            pending += reversed(part.children)
    return f"it has {_quoted(refused[0], text)}"


def _obstacle(part: Part, text: str) -> str:
    match part:
        case tree.Unknown():
            return f"it has Cypher that lscr does not read: {_quoted(part, text)}"
        case tree.Match(is_optional=True):
            return "it has an OPTIONAL MATCH"
        case tree.Clause(keyword=keyword):
            return f"it has the clause {keyword}"
        case tree.PathPattern(selector=selector) if selector:
            return f"it has {selector}"
        case tree.FunctionCall(name=name) | tree.Comprehension(function=name):
            return f"it calls {name}()" if name else "it has a list comprehension"
        case tree.Infix(operators=["=~"]):
            return "it has a regular expression"
        case tree.Infix(operators=[operator, *_]) if PRECEDENCE.get(operator, 0) >= SUM:
            return "it has arithmetic on a property"
        case tree.Unary(operator="-" | "+"):
            return "it has arithmetic on a property"
        case tree.Property(key=name) | tree.LabelName(name=name) | tree.Item(name=name):
            return f"it reads lscr's own {shown(name)}" if name.startswith((OWN_LABEL, OWN_PREFIX)) else ""
    return f"it has {_FORMS[type(part)]}" if type(part) in _FORMS else ""


def _quoted(part: Part, text: str) -> str:
    written = " ".join(part.span.of(text).split())
    return written if len(written) <= _LONGEST_QUOTE else written[: _LONGEST_QUOTE - 3] + "..."
