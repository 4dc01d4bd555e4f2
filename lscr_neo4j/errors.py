"""The error tree. An error is never a "no"."""


class LscrError(Exception):
    """The base of every error that this package raises."""


class QueryError(LscrError):
    """The question is malformed: an unknown option, a bad value, an option the algorithm cannot honour."""


class PatternError(QueryError):
    """A Cypher or SPARQL pattern does not parse, is not supported, or does more than read."""


class UnknownNodeError(QueryError):
    """A source or target matches nothing, or a node that the caller holds is gone."""


class LimitError(LscrError):
    """A stated limit of size, nesting or memory was passed."""


class InputError(LscrError):
    """A file cannot be read, or can be read in more than one way."""


class DatabaseError(LscrError):
    """Neo4j refused or failed a request."""


class UnavailableError(DatabaseError):
    """Neo4j cannot be reached, or the connection was lost."""


class AuthenticationError(DatabaseError):
    """Neo4j refused the user name or password."""


class TimedOutError(LscrError):
    """The question was not answered within its `timeout`."""


class CancelledError(LscrError):
    """The caller gave the question up."""


class AnnotationError(LscrError):
    """An annotation cannot be written or found."""


class StoredDataError(LscrError):
    """What this package keeps in the database is missing, damaged, busy or from a newer release."""


class ServerError(LscrError):
    """The local server, the plugin or the worker cannot be built, started or stopped."""


class LscrWarning(UserWarning):
    """A warning from a call whose result has no `warnings` of its own."""
