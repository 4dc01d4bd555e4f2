"""Why the worker cannot answer. Anyone may read these words, so they name no address, account or database."""

from neo4j.exceptions import Neo4jError

from lscr_neo4j.errors import AuthenticationError, UnavailableError
from lscr_neo4j.store.failures import HAS_LOCKED

FAULTS = {
    "starting": "The worker has not yet had an answer from Neo4j.",
    "login": (
        "Neo4j refused the worker's user name or password. The worker does not try again, since that would lock the "
        "account. Correct NEO4J_USERNAME and NEO4J_PASSWORD, or the login in NEO4J_URI, and restart the worker."
    ),
    "locked": "Neo4j has locked the worker's account, after other failed logins. The worker keeps trying.",
    "unreachable": "The worker cannot reach Neo4j, or its database is stopped. The worker keeps trying.",
    "silent": "Neo4j has stopped answering the worker.",
    "failing": "The worker's requests to Neo4j fail, as when the database does not exist. Its log has the error.",
}


class LoginRefusedError(AuthenticationError):
    def __init__(self) -> None:
        super().__init__(FAULTS["login"])


def fault_of(error: Exception) -> str:
    if isinstance(error, AuthenticationError):
        # While an account is locked, Neo4j neither looks at a password nor counts it as a failure.
        return "locked" if str(error).startswith(HAS_LOCKED) else "login"
    return "unreachable" if isinstance(error, UnavailableError) else "failing"


def is_gone(error: Exception) -> bool:
    cause = error.__cause__
    return isinstance(cause, Neo4jError) and cause.code == "Neo.ClientError.Database.DatabaseNotFound"
