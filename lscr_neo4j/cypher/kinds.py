"""Neo4j's names for the kinds of values, as valueType() gives them."""

BOOLEAN, INTEGER, FLOAT, STRING, LIST, POINT = "BOOLEAN", "INTEGER", "FLOAT", "STRING", "LIST", "POINT"
DATE, LOCAL_DATETIME, ZONED_DATETIME = "DATE", "LOCAL DATETIME", "ZONED DATETIME"
LOCAL_TIME, ZONED_TIME, DURATION = "LOCAL TIME", "ZONED TIME", "DURATION"
NUMBER, NUMBERS = "NUMBER", (INTEGER, FLOAT, "NaN")  # our name for those that compare with each other

# For each kind, what a message calls it, and the function that makes one.
_KINDS = {
    STRING: ("text", "toString"),
    NUMBER: ("a number", "toFloat"),
    BOOLEAN: ("a boolean", "toBoolean"),
    DATE: ("a date", "date"),
    LOCAL_DATETIME: ("a local date-time", "localdatetime"),
    ZONED_DATETIME: ("a zoned date-time", "datetime"),
    LOCAL_TIME: ("a local time", "localtime"),
    ZONED_TIME: ("a zoned time", "time"),
    DURATION: ("a duration", "duration"),
}
FUNCTIONS = {kind: function for kind, (_, function) in _KINDS.items()}


def bare_kind(value_type: str) -> str:
    """A result of valueType() with no NOT NULL, and no kind of its items."""
    return value_type.partition("<")[0].removesuffix(" NOT NULL")


def called(kind: str) -> str:
    return _KINDS[kind][0] if kind in _KINDS else f"a {kind.lower()}"
