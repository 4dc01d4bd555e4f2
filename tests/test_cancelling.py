"""A kernel that runs on the caller's own thread still stops for a time-out and for Ctrl-C."""

import asyncio
import os
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import lscr_neo4j as lscr
from lscr_neo4j.awaiting import Call
from lscr_neo4j.cancelling import CancelScope, current_scope, in_background, run_detached, run_with_timeout
from lscr_neo4j.graph.kernel import _DiskCache, kernel
from tests.support.graphs import eventually
from tests.support.scopes import here


@numba.njit(nogil=True)
def _spin(stop, scratch):
    while not stop[0]:
        scratch[0] += 1  # might be `stop`, so the compiler must read that again


def spin():
    _spin(current_scope().stop, np.zeros(1, np.uint8))
    current_scope().check()


@pytest.fixture(autouse=True)
def _as_in_a_terminal():
    _spin(np.ones(1, np.uint8), np.zeros(1, np.uint8))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c_during(work):
    def pressed():
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        return work()

    return pressed


def test_a_time_out_stops_a_kernel_on_any_thread():
    with pytest.raises(lscr.TimedOutError, match=r"0\.1 s"):
        here(0.1, spin)
    with ThreadPoolExecutor(1) as threads, pytest.raises(lscr.TimedOutError):
        threads.submit(here, 0.1, spin).result()
    assert run_with_timeout(10**400, lambda: 1) == 1


def test_a_call_goes_on_after_a_part_of_it_has_timed_out_and_its_cancelling_stops_a_part():
    scope = CancelScope()

    def counted():
        current_scope().round_trips += 1
        current_scope().phases = {"search": 1.0}
        current_scope().check()

    with pytest.raises(lscr.TimedOutError):
        scope.run(lambda: run_with_timeout(0.1, spin))
    scope.run(lambda: run_with_timeout(60, counted))
    assert (scope.round_trips, scope.phases) == (1, {"search": 1.0})
    with pytest.raises(lscr.CancelledError):
        scope.run(lambda: run_with_timeout(600, lambda: scope.cancel() or spin()))


def test_cancelling_a_task_stops_the_kernel_that_it_awaits():
    began = threading.Event()
    call = Call(lambda: began.set() or spin())
    assert began.wait(60)
    with pytest.raises(TimeoutError):
        asyncio.run(asyncio.wait_for(call.result(), 0.05))
    assert isinstance(call.future.exception(60), lscr.CancelledError)


def test_ctrl_c_stops_a_kernel_and_reaches_an_event_loop_too():
    ours, loops = socket.socketpair()
    with ours, loops:
        loops.setblocking(False)
        before = signal.set_wakeup_fd(loops.fileno())
        with pytest.raises(KeyboardInterrupt):
            here(None, press_ctrl_c_during(spin))
        assert signal.set_wakeup_fd(before) == loops.fileno() and ours.recv(9) == bytes([signal.SIGINT])
    assert here(None, lambda: current_scope().sleep(0.2) or 1) == 1


def test_ctrl_c_also_reaches_a_program_that_listens_on_a_pipe():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb", buffering=0) as ours, os.fdopen(writing, "wb"):
        os.set_blocking(writing, False)
        before = signal.set_wakeup_fd(writing)
        with pytest.raises(KeyboardInterrupt):
            here(None, press_ctrl_c_during(spin))
        assert signal.set_wakeup_fd(before) == writing and ours.read(9) == bytes([signal.SIGINT])


def test_a_programs_own_handler_decides_what_ctrl_c_means():
    presses = []
    signal.signal(signal.SIGINT, lambda *arguments: presses.append(1))
    assert (
        run_with_timeout(None, press_ctrl_c_during(lambda: eventually(lambda: presses) and current_scope().sleep(0.2)))
        is None
    )


def test_work_that_checks_nothing_is_left_behind():
    never = threading.Event()
    with pytest.raises(lscr.TimedOutError):
        here(0.1, lambda: run_detached(never.wait))
    never.set()


def test_background_work_can_be_cancelled_and_its_failure_is_logged(caplog):
    in_background("spinning", spin).cancel()
    in_background("dividing", lambda: 1 / 0)
    eventually(lambda: not {"lscr-spinning", "lscr-dividing"} & {each.name for each in threading.enumerate()})
    assert ["dividing" in message for message in caplog.messages] == [True]


def test_a_time_out_leaves_a_compile_behind_also_after_quick_work(monkeypatch):
    never, began = threading.Event(), threading.Event()
    monkeypatch.setattr(_DiskCache, "load_overload", lambda *given: began.set() or (never.wait(60) and None))
    monkeypatch.setattr(_DiskCache, "save_overload", lambda *given: None)
    fresh = kernel(lambda number: number + 1)
    try:
        with pytest.raises(lscr.TimedOutError):
            here(0.2, lambda: fresh(1))
        assert began.wait(60) and not fresh.signatures
    finally:
        never.set()
    assert fresh(1) == 2
