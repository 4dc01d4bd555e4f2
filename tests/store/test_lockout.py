"""A wrong password is sent so seldom that Neo4j never locks the account. Each test has an account of its own."""

import secrets
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import neo4j
import pytest
from neo4j.auth_management import AuthManagers, ExpiringAuth

import lscr_neo4j as lscr
from lscr_neo4j.loaders.locking import only_load
from lscr_neo4j.loaders.report import ReportBuilder
from lscr_neo4j.store.connection import open_database
from lscr_neo4j.values.driver import Pool
from tests.support.graphs import eventually
from tests.support.proxy import Proxy

OLD, NEW = "the-old-password", "the-new-password"


@pytest.fixture
def account(server):
    name, sent = f"user{secrets.token_hex(4)}", []

    def administer(text, **params):
        server.driver.execute_query(text, name=name, database_="system", **params)

    def is_open_to(password):
        with neo4j.GraphDatabase.driver(server.running.uri, auth=(name, password)) as driver:
            return driver.verify_authentication()  # raises if the account is locked

    administer("CREATE USER $name SET PASSWORD $password CHANGE NOT REQUIRED", password=OLD)
    with Proxy(server.running.uri) as proxy:
        proxy.on_request = sent.append
        yield SimpleNamespace(
            name=name,
            proxy=proxy,
            sent=sent,
            logins=lambda password: b"".join(sent).count(password.encode()),
            change_to=lambda password: administer(
                "ALTER USER $name SET PASSWORD $password CHANGE NOT REQUIRED", password=password
            ),
            is_open_to=is_open_to,
        )
    administer("DROP USER $name")


def close_connections(database):
    with database.driver.session() as session:
        database._close_idle(Pool(session))


def later(database, seconds):
    account = database._logins.account
    account.refusal = account.refusal._replace(at=account.refusal.at - seconds)


def each_kind_of_statement(database):
    return [
        lambda: database.read("RETURN 1"),
        lambda: database.run("RETURN 1"),
        lambda: database.stream("RETURN 1", list),
        lambda: database.write(lambda transaction: transaction.run("RETURN 1").consume()),
    ]


def is_refused(statement):
    with pytest.raises(lscr.AuthenticationError):
        statement()
    return True


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize("managed", [False, True])
def test_connecting_with_a_wrong_password_sends_it_once(account, scheme, managed):
    auth = AuthManagers.basic(lambda: (account.name, NEW)) if managed else (account.name, NEW)
    with pytest.raises(lscr.AuthenticationError):
        lscr.connect(account.proxy.uri.replace("bolt", scheme), auth)
    assert (account.logins(NEW), account.proxy.connections) == (1, 1)


@pytest.mark.parametrize("passed", [False, True], ids=["our drivers", "the caller's"])
def test_a_password_that_has_changed_is_sent_twice_by_all_threads_and_connections_together(account, passed):
    uri, auth = account.proxy.uri, (account.name, OLD)
    with ExitStack() as stack:
        arguments = [stack.enter_context(neo4j.GraphDatabase.driver(uri, auth=auth))] if passed else [uri, auth]
        databases = [stack.enter_context(closing(open_database(*arguments))) for _ in range(3)]
        statements = [each for database in databases for each in each_kind_of_statement(database)]
        account.change_to(NEW)
        for database in databases:
            close_connections(database)
        account.sent.clear()
        for logins in (1, 2, 2):
            with ThreadPoolExecutor(len(statements)) as threads:
                assert all(threads.map(is_refused, statements))
            assert account.logins(OLD) == logins
            before = len(account.sent), account.proxy.connections
            assert all(map(is_refused, statements)) and (len(account.sent), account.proxy.connections) == before
            later(databases[0], 3600)
        assert account.is_open_to(NEW)
        account.change_to(OLD)
        open_database(*arguments).close()  # a new connect always tries, and its success holds for the others
        assert all(statement() for statement in statements)


def test_the_lock_of_a_load_does_not_send_a_refused_password_again(account):
    def lock():
        with only_load(database, ReportBuilder()):
            pass

    with closing(open_database(account.proxy.uri, (account.name, OLD))) as database:
        lock()
        account.change_to(NEW)
        close_connections(database)
        account.sent.clear()
        for _ in range(4):
            with pytest.raises(lscr.DatabaseError, match="does not have the lock"):
                lock()
        assert account.logins(OLD) == 1 and account.is_open_to(NEW)


def test_a_password_that_is_changed_back_works_at_the_one_later_try(account):
    with closing(open_database(account.proxy.uri, (account.name, OLD))) as database:
        account.change_to(NEW)
        close_connections(database)
        assert is_refused(lambda: database.read("RETURN 1"))
        account.change_to(OLD)
        assert is_refused(lambda: database.read("RETURN 1"))
        later(database, 60)
        assert database.row("RETURN 1", {})[0] == 1


@pytest.mark.parametrize("kind", range(4))
def test_a_manager_is_asked_for_the_next_password(account, kind):
    vault = [OLD]
    with closing(open_database(account.proxy.uri, AuthManagers.basic(lambda: (account.name, vault[0])))) as database:
        statement = each_kind_of_statement(database)[kind]
        for number in range(4):
            vault[0] = f"the-password-{number}"
            account.change_to(vault[0])
            close_connections(database)
            assert statement()
        account.change_to(NEW)  # this time the vault lags
        close_connections(database)
        account.sent.clear()
        assert all(is_refused(statement) for _ in range(5)) and account.logins(vault[0]) == 1
        vault[0] = NEW
        assert statement()


def test_a_token_that_expires_is_replaced_on_the_open_connection(account):
    vault = [OLD]
    manager = AuthManagers.bearer(lambda: ExpiringAuth((account.name, vault[0]), expires_at=0))
    with closing(open_database(account.proxy.uri, manager)) as database:
        for number, statement in enumerate(each_kind_of_statement(database)):
            vault[0] = f"the-password-{number}"
            account.change_to(vault[0])
            database._release_idle()
            assert statement() and account.logins(vault[0]) == 1
        assert database.row("RETURN 7", {})[0] == 7 and account.proxy.connections == 1


def test_an_account_that_another_program_has_locked_is_a_clear_error_that_passes(account):
    with closing(open_database(account.proxy.uri, (account.name, OLD))) as database:
        assert not any(account.is_open_to(NEW) for _ in range(3))
        close_connections(database)
        for ask in (lambda: database.read("RETURN 1"), lambda: lscr.connect(account.proxy.uri, (account.name, OLD))):
            with pytest.raises(lscr.AuthenticationError, match="locked"):
                ask()

        def works():
            with suppress(lscr.AuthenticationError):
                return database.read("RETURN 1")

        eventually(works)
        assert account.logins(OLD) < 8
