"""The driver's errors as ours, and which of them may pass."""

import ssl
from collections.abc import Iterator

from neo4j import exceptions

from lscr_neo4j.errors import AuthenticationError, DatabaseError, UnavailableError

FAILURES = (exceptions.GqlError, exceptions.DriverError, OSError)
LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.DatabaseUnavailable, OSError)
NO_CONNECTION = "No connection. "
HAS_LOCKED = "Neo4j has locked"
_LOCKED = "Neo.ClientError.Security.AuthenticationRateLimit"


def is_locked(error: BaseException | None) -> bool:
    """The password was not even looked at, after too many wrong ones from anyone."""
    return isinstance(error, exceptions.Neo4jError) and error.code == _LOCKED


def is_refusal(error: BaseException | None) -> bool:
    return isinstance(error, exceptions.AuthError) or is_locked(error)


def is_passing(error: BaseException | None) -> bool:
    if isinstance(error, LOST):
        return _bad_certificate(error) is None
    return isinstance(error, exceptions.Neo4jError | exceptions.DriverError) and error.is_retryable()


def translated(error: Exception, login_source: str | None) -> DatabaseError:
    message = error.message if isinstance(error, exceptions.Neo4jError) else str(error)
    if is_refusal(error):
        return AuthenticationError(_refusal(error, login_source, message))
    if not isinstance(error, LOST):
        return DatabaseError(f"Neo4j refused the request: {message}")
    if certificate := _bad_certificate(error):
        return untrusted(certificate)
    cause = " ".join((message or type(error).__name__).splitlines()[:2])
    return UnavailableError(f"{NO_CONNECTION}Check that Neo4j runs, its address, and its scheme (+s encrypts). {cause}")


def untrusted(error: ssl.SSLCertVerificationError) -> UnavailableError:
    return UnavailableError(
        f"The server's certificate is not trusted: {error.verify_message.rstrip('.')}. It must be in date and name "
        "this host. Set SSL_CERT_FILE to a file with its authority's certificate, or pass lscr.connect() a driver of "
        "your own with `trusted_certificates`. A scheme that ends in +ssc encrypts and checks no certificate."
    )


def _refusal(error: Exception, source: str | None, message: str) -> str:
    if source is None:
        return (
            f"Neo4j wants a user name and a password. Give `auth`, or set NEO4J_USERNAME and NEO4J_PASSWORD. {message}"
        )
    if is_locked(error):
        return (
            f"{HAS_LOCKED} the account of the login from {source} for some seconds, "
            f"as this or another program sent wrong passwords. {message}"
        )
    return f"Neo4j refused the user name or password from {source}: {message}"


def _bad_certificate(error: BaseException) -> ssl.SSLCertVerificationError | None:
    return next((each for each in _causes(error) if isinstance(each, ssl.SSLCertVerificationError)), None)


def _causes(error: BaseException) -> Iterator[BaseException]:
    yield error
    for each in error.exceptions if isinstance(error, BaseExceptionGroup) else filter(None, [error.__cause__]):
        yield from _causes(each)
