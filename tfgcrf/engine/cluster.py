"""Which devices and machines train together."""

import json
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import tensorflow as tf

from tfgcrf.engine.rendezvous import wait_for_workers
from tfgcrf.errors import InputError

_LOST_PEER = (
    tf.errors.AbortedError,
    tf.errors.CancelledError,
    tf.errors.DeadlineExceededError,
    tf.errors.UnavailableError,
)


@contextmanager
def lost_workers_explained() -> Iterator[None]:
    """Also a decorator. A peer's death becomes an error that commands show without a traceback."""
    try:
        yield
    except _LOST_PEER as error:
        if len(_read_tf_config()[1]) <= 1:
            raise
        raise ConnectionError(
            "lost contact with another worker; its own log may say why. "
            "Start all workers again to resume from the last checkpoint"
        ) from error


@dataclass(frozen=True)
class Cluster:
    strategy: tf.distribute.Strategy
    worker: int = 0  # 0 is the chief, which alone writes the run's files
    workers: int = 1

    @classmethod
    def join(cls) -> "Cluster":
        """The workers in TF_CONFIG, or else this machine's GPUs. Call it before any other op.

        It says on standard error which devices it found, since a GPU without its libraries is
        passed over in silence.
        """
        cluster = cls._find()
        print(cluster.describe(), file=sys.stderr, flush=True)
        return cluster

    @classmethod
    def _find(cls) -> "Cluster":
        if tf.distribute.has_strategy():
            return cls(tf.distribute.get_strategy())
        if not os.environ.get("TF_CONFIG", "").strip():
            os.environ.pop("TF_CONFIG", None)  # MirroredStrategy would fail on an empty one
        worker, addresses = _read_tf_config()
        if (workers := len(addresses)) > 1:
            print(
                f"worker {worker} of {workers}: waiting for the rest", file=sys.stderr, flush=True
            )
            return cls(_connect(addresses, worker), worker, workers)
        devices = tf.config.list_logical_devices("GPU") or tf.config.list_logical_devices("CPU")
        if len(devices) > 1:
            return cls(tf.distribute.MirroredStrategy(devices))
        return cls(tf.distribute.get_strategy())

    @property
    def is_chief(self) -> bool:
        return self.worker == 0

    def describe(self) -> str:
        """The devices that this worker computes on, in words."""
        gpus = [
            tf.config.experimental.get_device_details(gpu).get("device_name", gpu.name)
            for gpu in tf.config.get_visible_devices("GPU")
        ]
        devices = "the CPU (TensorFlow sees no GPU)"
        if gpus:
            devices = f"{len(gpus)} GPU{'s' * (len(gpus) > 1)} ({', '.join(gpus)})"
        replicas = self.strategy.num_replicas_in_sync
        return (
            f"computing on {devices}"
            + f", as worker {self.worker} of {self.workers}" * (self.workers > 1)
            + f", with {replicas} replicas in all" * (replicas > 1)
        )

    def shards(self, batch_size: int) -> range:
        """The places of the global batch that this worker fills."""
        replicas = self.strategy.num_replicas_in_sync
        if batch_size % replicas:
            raise InputError(f"batch_size {batch_size} does not divide among {replicas} replicas")
        share = batch_size // self.workers
        return range(self.worker * share, (self.worker + 1) * share)

    @lost_workers_explained()
    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum of `values` over the workers, each of which must call this."""
        if self.workers == 1:
            return values
        local = self.strategy.num_replicas_in_sync // self.workers
        parts = self.strategy.experimental_distribute_values_from_function(
            lambda context: tf.constant(values * (context.replica_id_in_sync_group % local == 0))
        )
        return self.strategy.reduce("SUM", parts, axis=None).numpy()

    def wait_for_all(self) -> None:
        self.total(np.array(0))


def _connect(addresses: list[str], worker: int) -> tf.distribute.Strategy:
    try:
        wait_for_workers(addresses[0], worker, len(addresses))
        with _sigterm_handler_kept():
            return tf.distribute.MultiWorkerMirroredStrategy()
    except (tf.errors.OpError, ValueError, OSError, OverflowError) as error:
        cause = " ".join(getattr(error, "message", str(error)).split())
        raise InputError(
            f"could not join the cluster in TF_CONFIG ({cause}). "
            "Check its addresses, and that this worker's port is free"
        ) from None


@contextmanager
def _sigterm_handler_kept() -> Iterator[None]:
    """TensorFlow installs a handler that only notes the signal, so a cancelled job would run on."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def _read_tf_config() -> tuple[int, list[str]]:
    """This worker's number, and all workers' addresses with the chief's first."""
    try:
        config = json.loads(os.environ.get("TF_CONFIG", "").strip() or "{}")
        if not config.get("cluster"):
            return 0, []
        jobs = tf.train.ClusterSpec(config["cluster"]).as_dict()  # checks the lists of addresses
        chiefs, others = (list(jobs.get(kind, ())) for kind in ("chief", "worker"))
        kind, index = config["task"]["type"], int(config["task"]["index"])
        first, count = {"chief": (0, len(chiefs)), "worker": (len(chiefs), len(others))}[kind]
        if not 0 <= index < count:
            raise IndexError(index)
        return first + index, chiefs + others
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            'TF_CONFIG must be JSON like {"cluster": {"worker": ["host1:2222", "host2:2222"]}, '
            '"task": {"type": "worker", "index": 0}}, with the task among the cluster\'s'
        ) from None
