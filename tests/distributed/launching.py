"""Training commands in other processes."""

import io
import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from tests.distributed import worker


@dataclass
class Outcome:
    status: int
    pid: int
    printed: str
    said: str  # on standard error
    report: Path

    @property
    def weights(self):
        assert self.status == 0, self.said
        return dict(np.load(self.report))

    @property
    def written(self):
        lines = self.printed.splitlines()
        return {Path(line.removeprefix("wrote ")) for line in lines if line.startswith("wrote ")}


def free_addresses(count):
    with ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [f"127.0.0.1:{server.getsockname()[1]}" for server in servers]


def launch(reports, module, *argument_lists, kill_after=-1, optimized=False):
    """Run a module once for each list of arguments, as a cluster on loopback if there are several.

    With `kill_after`, the last worker is killed once it has done that many steps. `optimized` keeps
    Grappler on. What the workers print and report goes to the new folder `reports`.
    """
    reports.mkdir()
    count = len(argument_lists)
    cluster, workers = {"worker": free_addresses(count)}, []
    with ExitStack() as stack:
        for index, arguments in enumerate(argument_lists):
            config = {"cluster": cluster, "task": {"type": "worker", "index": index}}
            env = {"TF_CONFIG": json.dumps(config) * (count > 1), "no_grpc_proxy": "127.0.0.1"}
            files = [reports / f"{index}.{kind}" for kind in ("out", "err", "npz")]
            options = [files[2], kill_after if index == count - 1 else -1, optimized]
            process = subprocess.Popen(
                [sys.executable, worker.__file__, *map(str, [*options, module, *arguments])],
                env=os.environ | env,
                stdout=stack.enter_context(files[0].open("w")),
                stderr=stack.enter_context(files[1].open("w")),
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            workers.append((process, *files))
        return [
            Outcome(process.wait(600), process.pid, out.read_text(), err.read_text(), report)
            for process, out, err, report in workers
        ]


def run_here(module, arguments, report):
    """The same in this process, which has called `worker.prepare`."""
    with (
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as stop,
    ):
        worker.run_command(module, arguments, report)
    return Outcome(stop.value.code, os.getpid(), out.getvalue(), err.getvalue(), report)
