"""Logging in so that a wrong password cannot lock the account for other programs.

By default Neo4j locks an account for 5 seconds at the third wrong password in a row, and again at each later one.
Only a login that succeeds clears that count; time does not. So however slowly a refused password is tried again,
it ends in a lock. Here one login is under way at a time, and a refused password is sent just once more.
"""

import math
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import neo4j
from neo4j import exceptions

from lscr_neo4j.cancelling import current_scope
from lscr_neo4j.errors import DatabaseError
from lscr_neo4j.forks import on_fork
from lscr_neo4j.store.failures import is_locked, is_refusal, translated
from lscr_neo4j.values.driver import auth_manager
from lscr_neo4j.watchdog import TICK_SECONDS

T = TypeVar("T")

_MOST_FAILURES = 2
_RETRY_SECONDS = 60.0
_LOCKED_SECONDS = 5.0
_TURN_SECONDS = 10.0  # a login that takes longer is not getting through, and holds up no others


class _RefusedAgainError(exceptions.AuthError):
    """The driver's check of a login gives no error, but an AuthManager wants one."""

    code = property(lambda self: "Neo.ClientError.Security.Unauthorized")
    message = property(lambda self: "It was refused again.")


class Refusal(NamedTuple):
    error: exceptions.Neo4jError
    token: Any  # what the driver's AuthManager gave
    at: float
    failures: int  # in a row


class Account:
    """What all connections of this process with one address and one login know of that login."""

    def __init__(self) -> None:
        self.refusal: Refusal | None = None
        self._after_fork()
        on_fork(self)

    def _after_fork(self) -> None:
        self._lock = threading.Lock()

    @contextmanager
    def turn(self) -> Iterator[None]:
        lock, until = self._lock, time.monotonic() + _TURN_SECONDS
        while not (is_held := lock.acquire(timeout=TICK_SECONDS)) and time.monotonic() < until:
            current_scope().check()
        try:
            yield
        finally:
            if is_held:
                lock.release()


_accounts: weakref.WeakValueDictionary[Hashable, Account] = weakref.WeakValueDictionary()


class Logins:
    """`source` says where the login came from, and is None if there is none. Equal `key`s share an account."""

    def __init__(self, key: Hashable, source: str | None) -> None:
        self.account, self.source = _accounts.setdefault(key, Account()), source

    def admit(self, driver: neo4j.Driver, *, insist: bool = False) -> None:
        """Raise if the login has been refused, unless another try is due and succeeds."""
        if self.account.refusal:
            with self.account.turn():
                self._admit(driver, insist)

    def in_turn(self, driver: neo4j.Driver, connect: Callable[[], T]) -> T:
        with self.account.turn():
            return self.watched(driver, connect, self._admit)

    def watched(
        self, driver: neo4j.Driver, work: Callable[[], T], admit: Callable[[neo4j.Driver], None] | None = None
    ) -> T:
        """Run work that may log in. If that is refused it runs again only with another token, which was accepted."""
        admit = admit or self.admit
        for _ in range(2):
            admit(driver)
            token = _token(driver)
            try:
                return work()
            except exceptions.Neo4jError as error:
                if not is_refusal(error):
                    raise
                refusal = self._note(error, token)
        raise self._error(refusal)

    def _admit(self, driver: neo4j.Driver, insist: bool = False) -> None:
        refusal = self.account.refusal
        if refusal is None:
            return
        if manager := auth_manager(driver):  # the driver does not tell it of a new connection's refusal
            manager.handle_security_exception(refusal.token, refusal.error)
        token = _token(driver)
        if not insist and time.monotonic() - refusal.at < _pause(refusal, token != refusal.token):
            raise self._error(refusal)
        try:
            _log_in(driver)
        except exceptions.Neo4jError as error:
            if not is_refusal(error):
                raise
            raise self._error(self._note(error, token)) from None
        self.account.refusal = None

    def _note(self, error: exceptions.Neo4jError, token: Any) -> Refusal:
        failures = (self.account.refusal.failures if self.account.refusal else 0) + (not is_locked(error))
        refusal = self.account.refusal = Refusal(error, token, time.monotonic(), failures)
        return refusal

    def _error(self, refusal: Refusal) -> DatabaseError:
        return translated(refusal.error, self.source)


def _pause(refusal: Refusal, has_new_token: bool) -> float:
    if is_locked(refusal.error) and (has_new_token or refusal.failures < _MOST_FAILURES):
        return _LOCKED_SECONDS
    if refusal.failures < _MOST_FAILURES:
        return 0.0 if has_new_token else _RETRY_SECONDS
    return _RETRY_SECONDS if has_new_token else math.inf


def _log_in(driver: neo4j.Driver) -> None:
    """Even where the pool has a connection that is still logged in."""
    if not driver.verify_authentication():
        raise _RefusedAgainError


def _token(driver: neo4j.Driver) -> Any:
    manager = auth_manager(driver)
    return manager.get_auth() if manager else None
