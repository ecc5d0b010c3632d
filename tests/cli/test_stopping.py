"""A signal stops a command, wherever in it the signal happens to arrive."""

import signal
import sys
import threading
import time

import click
import pytest

from tfgcrf.cli.console import run


def in_python(number):
    signal.raise_signal(number)


def in_native_code(number):
    try:
        signal.raise_signal(number)
    except KeyboardInterrupt:
        raise SystemError("returned a result with an exception set") from None


def in_a_finalizer(number):
    class Resource:
        def __del__(self):
            signal.raise_signal(number)

    Resource()
    for _ in range(3000):
        time.sleep(0.01)


@pytest.fixture(autouse=True)
def ctrl_c_is_not_ignored():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("arrive", [in_python, in_native_code, in_a_finalizer])
def test_the_exit_status_names_the_signal(arrive, number, capsys):
    with pytest.raises(SystemExit) as stopped:
        run(click.Command("job", callback=lambda: arrive(number)), [])
    assert stopped.value.code == 128 + number
    assert capsys.readouterr().err.strip() == "Interrupted."


@pytest.mark.skipif(sys.platform == "win32", reason="there a signal ends no system call")
def test_a_signal_that_a_finalizer_dropped_ends_a_wait():
    never = threading.Event()
    rescue = threading.Timer(20, never.set)

    class Resource:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    def job():
        rescue.start()
        Resource()
        never.wait()

    with pytest.raises(SystemExit) as stopped:
        run(click.Command("job", callback=job), [])
    rescue.cancel()
    assert stopped.value.code == 128 + signal.SIGTERM and not never.is_set()


def test_without_a_signal_a_fault_of_ours_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        run(click.Command("job", callback=lambda: 1 / 0), [])
