"""The one training loop, for every model and any tf.distribute strategy."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from tfgcrf.engine.batches import Arrays
from tfgcrf.engine.checkpoint import Checkpoint
from tfgcrf.engine.cluster import Cluster, lost_workers_explained
from tfgcrf.engine.monitor import Monitor, as_text
from tfgcrf.engine.stage import Batch, Metrics, Stage
from tfgcrf.engine.weights import assign, named_variables, values_of
from tfgcrf.errors import InputError

_CURVE_STEPS = 20  # averaged into one point of a training curve


@dataclass
class Run:
    """A training run in the folder `out`. `train()` starts it, or resumes from its checkpoint."""

    cluster: Cluster
    monitor: Monitor
    out: Path
    settings: dict[str, Any]  # JSON; a checkpoint resumes only under the same
    model: keras.Layer  # built inside `cluster.strategy.scope()`
    stages: Sequence[Stage]
    batch_size: int  # over all replicas
    batches: Callable[[int], Arrays]  # step -> this worker's examples
    validation: Sequence[Arrays] = ()  # the chief's alone
    draw_samples: Callable[[], np.ndarray] | None = None  # a uint8 grid
    validate_every: int = 500  # steps
    checkpoint_every: int = 100

    step: int = field(default=0, init=False)
    seconds: float = field(default=0.0, init=False)
    validated: dict[str, dict[str, float]] = field(default_factory=dict, init=False)

    @lost_workers_explained()
    def train(self) -> None:
        checkpoint = Checkpoint.read(self.out, self.settings)
        if checkpoint:
            self.step, self.seconds = checkpoint.step, checkpoint.seconds
            assign(named_variables(self.model), checkpoint.values, self.out)
            self.monitor.log(f"resuming after step {self.step}")
        if self.cluster.total(np.array(self.step)) != self.step * self.cluster.workers:
            raise InputError(f"the workers see different checkpoints: all must share {self.out}")
        start = 0
        for stage in self.stages:
            if stage.steps and self.step < start + stage.steps:
                self._train_stage(stage, start, checkpoint if self.step > start else None)
            start += stage.steps
        self.cluster.wait_for_all()  # a worker that left while the chief validates would look dead

    def _train_stage(self, stage: Stage, start: int, resumed: Checkpoint | None) -> None:
        with self.cluster.strategy.scope():
            optimizers = {
                name: objective.make_optimizer() for name, objective in stage.objectives.items()
            }
            for name, optimizer in optimizers.items():
                optimizer.build(list(stage.objectives[name].variables))
        state = named_variables(self.model) | {
            f"optimizer.{name}.{number}": variable
            for name, optimizer in optimizers.items()
            for number, variable in enumerate(optimizer.variables)
        }
        if resumed:
            assign(state, resumed.values, self.out)
        train_step = self._step_function(stage, optimizers)
        validate = tf.function(
            lambda b, progress: stage.metrics(b, progress, False), autograph=False
        )
        end, recent, clock = start + stage.steps, [], time.monotonic()
        with (
            self.monitor.progress(stage.name, stage.steps, self.step - start) as advance,
            ThreadPoolExecutor(1) as reader,
        ):
            upcoming = reader.submit(self.batches, self.step)
            while self.step < end:
                batch, upcoming = upcoming.result(), reader.submit(self.batches, self.step + 1)
                progress = tf.constant((self.step - start) / stage.steps)
                recent.append(
                    self._checked_step(stage, train_step, self._distribute(batch), progress)
                )
                self.step += 1
                advance(as_text({name: recent[-1][name] for name in stage.objectives}))
                if self.step % _CURVE_STEPS == 0 or self.step == end:
                    self.monitor.curves(stage.name, _means(recent), self.step)
                    recent.clear()
                if self.step == end:
                    _finish(stage, optimizers)
                if self.step % self.validate_every == 0 or self.step == end:
                    self._validate(stage, validate, progress)
                if self.step % self.checkpoint_every == 0 or self.step == end:
                    self.seconds, clock = self.seconds + time.monotonic() - clock, time.monotonic()
                    self._save(state)

    def _step_function(
        self, stage: Stage, optimizers: Mapping[str, keras.optimizers.Optimizer]
    ) -> Callable[[Batch, tf.Tensor], Metrics]:
        strategy = self.cluster.strategy
        replicas = strategy.num_replicas_in_sync

        def replica_step(batch: Batch, progress: tf.Tensor) -> Metrics:
            with tf.GradientTape(persistent=True) as tape:
                shares = {
                    name: tf.nn.compute_average_loss(values, global_batch_size=self.batch_size)
                    for name, values in stage.metrics(batch, progress, True).items()
                }
            gradients = {
                name: tape.gradient(
                    shares[name],
                    [v.value for v in objective.variables],
                    unconnected_gradients="zero",
                )
                for name, objective in stage.objectives.items()
            }
            # Every gradient is of the weights as they were before this step.
            with tf.control_dependencies(tf.nest.flatten(gradients)):
                for name, objective in stage.objectives.items():
                    gradient = gradients[name]
                    if objective.clip_norm:
                        # Keras would clip each replica's share, which depends on how many there
                        # are. Clip the sum, and leave a share for the optimizer to sum again.
                        whole = tf.distribute.get_replica_context().all_reduce("SUM", gradient)
                        clipped, _ = tf.clip_by_global_norm(whole, objective.clip_norm)
                        gradient = clipped if replicas == 1 else [g / replicas for g in clipped]
                    optimizers[name].apply(gradient, list(objective.variables))
            return shares

        @tf.function(autograph=False)
        def train_step(batch: Batch, progress: tf.Tensor) -> Metrics:
            shares = strategy.run(replica_step, (batch, progress))
            means = {name: strategy.reduce("SUM", share, None) for name, share in shares.items()}
            if stage.after_step:
                stage.after_step(means)
            return means

        return train_step

    def _distribute(self, batch: Arrays) -> Batch:
        local = self.cluster.strategy.num_replicas_in_sync // self.cluster.workers
        return self.cluster.strategy.experimental_distribute_values_from_function(
            lambda context: {
                name: tf.constant(np.split(values, local)[context.replica_id_in_sync_group % local])
                for name, values in batch.items()
            }
        )

    def _checked_step(
        self, stage: Stage, train_step: Callable, batch: Batch, progress: tf.Tensor
    ) -> dict[str, float]:
        try:
            metrics = {name: float(value) for name, value in train_step(batch, progress).items()}
            if np.isfinite([metrics[name] for name in stage.objectives]).all():
                return metrics
            cause = "the loss is not finite"
        except tf.errors.InvalidArgumentError as error:
            if "the G-CRF cannot be solved" not in error.message:
                raise
            cause = error.message[error.message.index("the G-CRF cannot") :].split("]")[0]
        raise InputError(
            f"training diverged at step {self.step} of stage {stage.name}: {cause}. "
            "Try a lower learning rate"
        )

    def _validate(self, stage: Stage, validate: Callable, progress: tf.Tensor) -> None:
        if not self.cluster.is_chief:
            return
        if self.validation:
            batches = [validate(batch, progress) for batch in self.validation]
            metrics = {n: float(np.concatenate([b[n] for b in batches]).mean()) for n in batches[0]}
            self.validated[stage.name] = metrics
            self.monitor.curves(f"{stage.name}-validation", metrics, self.step)
            self.monitor.log(f"{stage.name}, step {self.step}, validation: {as_text(metrics)}")
        if self.draw_samples:
            self.monitor.grid(stage.name, self.draw_samples(), self.step)

    def _save(self, state: Mapping[str, keras.Variable]) -> None:
        values = values_of(state)  # on every worker, in case reading one needs them all
        if self.cluster.is_chief and all(np.isfinite(v).all() for v in values.values()):
            Checkpoint(self.step, self.seconds, self.settings, values).write(self.out)


def _finish(stage: Stage, optimizers: Mapping[str, keras.optimizers.Optimizer]) -> None:
    # An optimizer that keeps a moving average of its variables leaves that in their place.
    for name, optimizer in optimizers.items():
        optimizer.finalize_variable_values(list(stage.objectives[name].variables))
    if stage.finish:
        stage.finish()


def _means(rows: Sequence[Mapping[str, float]]) -> dict[str, float]:
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}
