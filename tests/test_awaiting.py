"""`connect_async` has the plain calls, ends a cancelled question, and leaves the event loop free."""

import asyncio
import inspect
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import neo4j
import pandas as pd
import pytest
from scipy.sparse import csr_array

import lscr_neo4j as lscr
from lscr_neo4j import awaiting, limits
from lscr_neo4j.api import Index
from lscr_neo4j.async_api import AsyncIndex
from lscr_neo4j.awaiting import Call
from lscr_neo4j.cancelling import run_detached
from lscr_neo4j.search.states import solvers
from lscr_neo4j.store.database import Plugin
from tests.support.graphs import ENDLESS, endless_is_running, eventually
from tests.support.proxy import Proxy

C, P = "Person:name=C", "Person:name=P"
MARRIED = "(x)-[:MARRIED_TO*]-()"  # which only Neo4j can evaluate


def connect(db, uri=None, **options):
    return lscr.connect_async(uri or db.running.uri, db.auth, **options)


async def until(condition):
    await asyncio.to_thread(eventually, condition)


def calls_of(owner):
    return {name: method for name, method in vars(owner).items() if not name.startswith("_")}


def connections(db):
    return {row[0] for row in db("CALL dbms.listConnections() YIELD connectionId RETURN connectionId")}


@contextmanager
def held(proxy):
    """Nothing passes until the block ends, which it cannot do while the loop's thread waits for Neo4j."""
    proxy.flowing.clear()
    try:
        yield
    finally:
        proxy.flowing.set()


@pytest.mark.parametrize(("plain", "awaited"), [(lscr.KnowledgeGraph, lscr.AsyncKnowledgeGraph), (Index, AsyncIndex)])
def test_each_call_can_be_awaited_and_has_the_same_signature_and_help(plain, awaited):
    assert calls_of(awaited).keys() == calls_of(plain).keys()
    for name, method in calls_of(awaited).items():
        namesake = getattr(plain, name)
        assert inspect.iscoroutinefunction(method) and (name == "close" or method.__wrapped__ is namesake)
        assert (inspect.signature(method), method.__doc__) == (inspect.signature(namesake), namesake.__doc__)


def test_the_connections_have_the_same_arguments_and_attributes(kg):
    assert inspect.signature(lscr.connect_async).parameters == inspect.signature(lscr.connect).parameters
    assert calls_of(lscr.AsyncKnowledgeGraph(kg)).keys() == calls_of(kg).keys()


def test_each_way_to_connect_and_to_close(demo):
    async def main():
        async with connect(demo) as first, await connect(demo) as second:
            third, fourth = await connect(demo), await asyncio.create_task(connect(demo))
            opened = first, second, third, fourth
            assert [(await kg.reach(C, P)).hops for kg in opened] == [2] * 4
            await asyncio.gather(third.close(), fourth.close())
        for kg in opened:
            with pytest.raises(lscr.UnavailableError, match="closed"):
                await kg.reach(C, P)

    asyncio.run(main())


def test_the_results_are_those_of_the_plain_calls_on_any_loop(demo, kg):
    awaited, pairs = asyncio.run(connect(demo)), [(C, P), (P, C)]
    assert asyncio.run(awaited.reach_many(pairs)).equals(kg.reach_many(pairs))
    assert asyncio.run(awaited.match("(x:Person)", flat=True)).equals(kg.match("(x:Person)", flat=True))
    asyncio.run(awaited.annotate(asyncio.run(awaited.reach(C, target=P)), "case"))
    assert kg.annotations()["name"].tolist() == ["case"]
    assert asyncio.run(awaited.index.status()) == kg.index.status()
    asyncio.run(awaited.close())


def test_errors_come_through_and_warnings_name_the_callers_line(demo):
    async def main():
        async with connect(demo) as kg:
            with pytest.raises(lscr.UnknownNodeError):
                await kg.reach(C, "Person:name=Nobody")
            with pytest.raises(lscr.QueryError, match="`timeout`"):
                await kg.reach(C, P, timeout="soon")
            with pytest.raises(lscr.TimedOutError, match=r"0\.2 s"):
                await kg.reach(C, P, via=ENDLESS.replace("x:N", "x").replace("x.id", "size(x.name)"), timeout=0.2)
            with pytest.warns(lscr.LscrWarning, match="'Q'") as warned:
                table = await kg.reachable(C, types="Q")
            assert [(each.filename, str(each.message)) for each in warned] == [(__file__, *table.attrs["warnings"])]
            with warnings.catch_warnings(action="error"), pytest.raises(lscr.LscrWarning):
                await kg.reachable(C, types="Q")
        with pytest.raises(lscr.QueryError, match="memory limit"):
            await connect(demo, memory_limit="plenty")

    asyncio.run(main())


def test_a_warning_of_connecting_that_is_an_error_leaves_nothing_open(db, monkeypatch):
    monkeypatch.setattr(Plugin, "warning", "Replace the jar.")
    before = connections(db)

    async def main():
        with pytest.warns(lscr.LscrWarning, match="jar") as warned:
            async with connect(db):
                assert [each.filename for each in warned] == [__file__]
        with warnings.catch_warnings(action="error"), pytest.raises(lscr.LscrWarning) as kept:
            await connect(db)
        await until(lambda: connections(db) <= before)
        assert kept.traceback  # which would hold on to the connection

    asyncio.run(main())


def test_an_async_driver_is_refused_and_a_plain_one_is_taken(demo):
    async def main():
        async with neo4j.AsyncGraphDatabase.driver(demo.running.uri, auth=demo.auth) as driver:
            with pytest.raises(lscr.QueryError, match="AsyncDriver cannot be used"):
                await lscr.connect_async(driver)
            with pytest.raises(lscr.QueryError, match="AsyncDriver cannot be used"):
                lscr.connect(driver)
        async with lscr.connect_async(demo.driver) as kg:
            assert await kg.reach(C, P)

    asyncio.run(main())


@pytest.mark.parametrize("options", [{}, {"timeout": 600}])
def test_cancelling_the_task_ends_the_statement_in_neo4j(db, options):
    db("CREATE (:N {id: 0})-[:A]->(:N {id: 1})")

    async def main():
        async with connect(db) as kg:
            task = asyncio.create_task(kg.reach("N:id=0", "N:id=1", via=ENDLESS, **options))
            await until(lambda: endless_is_running(db))
            task.cancel()
            with pytest.raises(asyncio.CancelledError):
                await task
            await until(lambda: not endless_is_running(db))
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(kg.match(ENDLESS, **options), 0.3)
            await until(lambda: not kg._threads._busy and not endless_is_running(db))
            assert await kg.reach("N:id=0", "N:id=1")

    asyncio.run(main())


def test_a_load_that_is_cancelled_as_it_reads_writes_nothing(db):
    began, cancelled = threading.Event(), threading.Event()
    options = {"from_": "from", "to": "to", "type": "A", "create_nodes": True}

    def tables():
        began.set()
        cancelled.wait(60)
        yield pd.DataFrame({"from": ["a"], "to": ["b"]})

    async def main():
        async with connect(db) as kg:
            task = asyncio.create_task(kg.load(tables(), **options))
            await until(began.is_set)
            task.cancel()
            await asyncio.wait([task])
            cancelled.set()
            await until(lambda: not kg._threads._busy)
            assert db.dump() == {}
            assert (await kg.load(tables(), **options)).created["relationships"] == 1

    asyncio.run(main())


def test_a_cancelled_connect_leaves_nothing_open(db):
    before = connections(db)

    async def main(proxy):
        reached = threading.Event()

        def hold_the_first_statement(data):
            if b"RETURN 1" in data and not reached.is_set():
                proxy.flowing.clear()
                reached.set()

        proxy.on_request = hold_the_first_statement
        task = asyncio.create_task(connect(db, proxy.uri))
        await until(reached.is_set)
        task.cancel()
        with pytest.raises(asyncio.CancelledError) as kept:
            await task
        assert connections(db) - before
        proxy.flowing.set()
        await until(lambda: connections(db) <= before)
        assert kept.traceback  # which would hold on to the connection

    with Proxy(db.running.uri) as proxy:
        asyncio.run(main(proxy))


def test_more_tasks_than_threads_or_pooled_connections_all_get_their_answers(demo):
    async def main(proxy):
        loop, busy = asyncio.get_running_loop(), threading.Event()
        loop.set_default_executor(ThreadPoolExecutor(1))
        occupant = loop.run_in_executor(None, busy.wait)
        try:
            async with connect(demo, proxy.uri) as kg:
                with held(proxy):
                    tasks = [asyncio.create_task(kg.reach(*ends)) for ends in [(C, P), (P, C)] * 75]
                    while kg._threads._busy < limits.AWAITED_CALLS:
                        await asyncio.sleep(0.01)
                    with pytest.raises(lscr.TimedOutError):  # while it waits for its turn
                        await kg.reach(C, P, timeout=0.05)
                    with pytest.raises(TimeoutError):
                        await asyncio.wait_for(kg.load(pd.DataFrame({"id": ["a"]}), label="Never"), 0.05)
                    tasks.pop(0).cancel()
                assert [answer.hops for answer in await asyncio.gather(*tasks)] == [None] + [2, None] * 74
        finally:
            busy.set()
            await occupant

    with Proxy(demo.running.uri) as proxy:
        asyncio.run(main(proxy))
    assert demo.value("MATCH (n:Never) RETURN count(n)") == 0


def test_the_reason_for_a_no_can_be_awaited_and_then_needs_no_statement(demo, kg):
    question = {"via": MARRIED, "max_hops": 1}

    async def main(proxy):
        async with connect(demo, proxy.uri, memory_limit=0) as awaited:
            no, yes = await awaited.reach(C, P, **question), await awaited.reach(C, P)
            with held(proxy):
                assert "no" in repr(no) and no.to_df().empty and await yes.why_not_async() is None
                with pytest.raises(TimeoutError):
                    await asyncio.wait_for(no.why_not_async(), 0.2)
            why_not = await no.why_not_async()
            with held(proxy):
                assert str(why_not) == no.reason and no.reason in str(no)
            return why_not

    with Proxy(demo.running.uri) as proxy:
        assert asyncio.run(main(proxy)) == kg.reach(C, P, **question).why_not


def test_a_long_call_holds_up_no_later_one_and_idle_threads_end(monkeypatch):
    monkeypatch.setattr(awaiting, "_IDLE_SECONDS", 0.01)
    threads, go_on = awaiting.Threads(3), threading.Event()
    for _ in range(2):
        long = Call(lambda: go_on.wait(60), threads)
        for number in range(3):
            eventually(lambda: (threads._busy, threads._count) == (1, 2))
            assert Call(partial(abs, -number), threads).future.result(60) == number
        go_on.set()
        assert long.future.result(60) and eventually(lambda: not threads._count)
        go_on.clear()


def test_a_flow_that_would_hold_pythons_lock_for_long_is_left_to_a_process(monkeypatch):
    capacities, sent, in_a_process = (
        csr_array([[0, 2, 1], [0, 0, 5], [0, 0, 0]], dtype="int32"),
        [],
        solvers._in_a_process,
    )
    monkeypatch.setattr(solvers, "MOST_ARCS_BESIDE_A_LOOP", 2)
    monkeypatch.setattr(solvers, "_in_a_process", lambda solve: sent.append(solve) or in_a_process(solve))
    assert solvers.flow_through(capacities, 0, 2)[[0]].sum() == 3 and not sent
    awaited = Call(lambda: run_detached(lambda: solvers.flow_through(capacities, 0, 2)))
    assert asyncio.run(awaited.result())[[0]].sum() == 3 and sent


def test_the_engine_is_not_imported_on_the_loops_thread(demo, environment):
    program = """
import asyncio, sys, threading
import lscr_neo4j as lscr
on_main = set()
class Spy:
    def find_spec(self, name, *rest):
        if threading.current_thread() is threading.main_thread():
            on_main.add(name)
sys.meta_path.insert(0, Spy())
async def main():
    async with lscr.connect_async() as kg:
        await kg.status()
asyncio.run(main())
print("pandas" in sys.modules, sorted(on_main & {"pandas", "numpy", "numba", "neo4j"}))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "True []"


def test_ctrl_c_ends_the_program_and_the_statement_in_neo4j(db, environment):
    db("CREATE (:N {id: 0})")
    program = f"""
import asyncio, signal
import lscr_neo4j as lscr
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
async def main():
    async with lscr.connect_async() as kg:
        await kg.match({ENDLESS!r})
asyncio.run(main())
"""
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE, text=True) as process:
        eventually(lambda: endless_is_running(db))
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1].strip().endswith("KeyboardInterrupt")
    eventually(lambda: not endless_is_running(db))
