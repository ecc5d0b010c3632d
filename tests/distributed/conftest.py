import multiprocessing

import pytest

from tests.distributed import worker
from tests.distributed.launching import free_addresses, run_here


@pytest.fixture
def two_addresses():
    return free_addresses(2)


@pytest.fixture(scope="session")
def with_two_devices():
    """Calls a function in a new process with two CPUs. A second strategy in one would clash."""
    with multiprocessing.get_context("spawn").Pool(1, worker.prepare, [2], 1) as process:
        yield lambda function, *arguments: process.apply_async(function, arguments).get(600)


@pytest.fixture
def launch_on_two_devices(with_two_devices, tmp_path):
    return lambda *command: with_two_devices(run_here, *command, tmp_path / "report.npz")
