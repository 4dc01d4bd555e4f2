"""The driver's errors: which are worth another try, and what each becomes for our callers."""

from neo4j import exceptions

from lscr_neo4j.errors import AuthenticationError, DatabaseError, UnavailableError

FAILURES = (exceptions.GqlError, exceptions.DriverError, OSError)
LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.DatabaseUnavailable, OSError)


def is_passing(error: BaseException | None) -> bool:
    if isinstance(error, LOST):
        return True
    return isinstance(error, exceptions.Neo4jError | exceptions.DriverError) and error.is_retryable()


def translated(error: Exception) -> DatabaseError:
    message = error.message if isinstance(error, exceptions.Neo4jError) else str(error)
    if isinstance(error, exceptions.AuthError):
        return AuthenticationError(
            f"Neo4j refused the user name or password (NEO4J_USERNAME, NEO4J_PASSWORD): {message}"
        )
    if isinstance(error, LOST):
        cause = " ".join((message or type(error).__name__).splitlines()[:2])
        return UnavailableError(
            f"No connection. Check that Neo4j runs, its address, and its scheme (+s encrypts). {cause}"
        )
    return DatabaseError(f"Neo4j refused the request: {message}")
