"""A scheduler cancels a job with SIGTERM, whether its workers have met yet or not."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tfgcrf.cli.stopping import stop_signals
from tfgcrf.engine.cluster import Cluster
from tfgcrf.engine.rendezvous import wait_for_workers
from tfgcrf.errors import InputError

ENDLESS_JOB = """
import click, time
from tfgcrf.cli.console import run
from tfgcrf.engine.cluster import Cluster

@click.command()
def job():
    cluster = Cluster.join()
    while True:
        cluster.wait_for_all()
        time.sleep(0.05)

run(job)
"""


def tf_config(addresses, index):
    return json.dumps(
        {"cluster": {"worker": addresses}, "task": {"type": "worker", "index": index}}
    )


@pytest.mark.parametrize(
    ("started", "last_words"), [([0], "waiting for the rest"), ([0, 1], "computing on")]
)
def test_sigterm_stops_every_worker(two_addresses, started, last_words, request):
    workers = []
    for index in started:
        env = {"TF_CONFIG": tf_config(two_addresses, index), "no_grpc_proxy": "127.0.0.1"}
        command = [sys.executable, "-c", ENDLESS_JOB]
        workers.append(
            subprocess.Popen(command, env=os.environ | env, stderr=subprocess.PIPE, text=True)
        )
        request.addfinalizer(workers[-1].kill)
    for worker in workers:
        assert any(last_words in line for line in worker.stderr)
    for worker in workers:
        worker.terminate()
    for worker in workers:
        said = worker.communicate(timeout=120)[1]
        assert worker.returncode == 128 + signal.SIGTERM, said


@pytest.mark.parametrize("worker", [0, 1])
def test_a_signal_that_another_thread_takes_ends_the_wait(two_addresses, worker):
    """The system may hand a signal to any thread, and then interrupts no call of the main one."""
    chief, rescued = two_addresses[0], threading.Event()
    address = ("127.0.0.1", int(chief.split(":")[1]))
    with ExitStack() as stack:
        silent_chief = stack.enter_context(socket.create_server(address)) if worker else None

        def rescue():
            rescued.set()
            (silent_chief or socket.create_connection(address)).close()

        stack.enter_context(stop_signals())
        stop = threading.Timer(0.5, signal.raise_signal, [signal.SIGTERM])
        for timer in (stop, threading.Timer(20, rescue)):
            timer.start()
            stack.callback(timer.cancel)
        with pytest.raises(KeyboardInterrupt):
            wait_for_workers(chief, worker, 2)
    assert not rescued.is_set()


def test_nobody_goes_on_until_all_have_come(two_addresses):
    chief = two_addresses[0]
    with ThreadPoolExecutor(3) as pool:
        early = [pool.submit(wait_for_workers, chief, worker, 3) for worker in (1, 0)]
        time.sleep(0.5)
        assert not any(worker.done() for worker in early)
        for worker in [pool.submit(wait_for_workers, chief, 2, 3), *early]:
            worker.result(60)


def test_a_port_in_use_is_named(two_addresses, monkeypatch):
    monkeypatch.setenv("TF_CONFIG", tf_config(two_addresses, 0))
    taken = socket.create_server(("127.0.0.1", int(two_addresses[0].split(":")[1])))
    with taken, pytest.raises(InputError, match="port is free"):
        Cluster.join()
