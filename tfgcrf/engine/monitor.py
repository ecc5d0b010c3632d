"""What a person sees of a run: a progress bar, validation lines, and TensorBoard."""

import io
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import tensorflow as tf
from PIL import Image
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from tfgcrf.files import write_atomically

_LOG_SECONDS = 30  # between progress lines, where there is no terminal to draw a bar on


class Monitor:
    """Writes under `folder`; with None, as on every worker but the chief, it only reports."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._writer: tf.summary.SummaryWriter | None = None

    def log(self, line: str) -> None:
        self._console.print(line)

    @contextmanager
    def progress(self, title: str, total: int, done: int = 0) -> Iterator[Callable[..., None]]:
        """Yield a function to call after each unit of work, with an optional note."""
        columns = (
            TextColumn("{task.description}"),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            TextColumn("left  {task.fields[note]}"),
        )
        with Progress(*columns, console=self._console, refresh_per_second=2) as bar:
            task_id = bar.add_task(title, total=total, completed=done, note="")
            task, logged = bar.tasks[0], time.monotonic()

            def advance(note: str = "") -> None:
                nonlocal logged
                bar.update(task_id, advance=1, note=note)
                if not self._console.is_terminal and time.monotonic() - logged > _LOG_SECONDS:
                    logged = time.monotonic()
                    left = (task.time_remaining or 0) / 60
                    self.log(f"{title} {task.completed:.0f}/{total}, {left:.1f} min left  {note}")

            yield advance

    def curves(self, group: str, metrics: Mapping[str, float], step: int) -> None:
        with self._summaries(step):
            for name, value in metrics.items():
                tf.summary.scalar(f"{group}/{name}", value)

    def grid(self, name: str, picture: np.ndarray, step: int) -> None:
        """Keep a uint8 [H,W,C] grid of samples in TensorBoard, and the newest as samples.png."""
        if self._folder is None:
            return
        with self._summaries(step):
            tf.summary.image(f"{name}/samples", picture[None])
        encoded = io.BytesIO()
        Image.fromarray(picture.squeeze()).save(encoded, "PNG", compress_level=1)
        write_atomically(self._folder / "samples.png", encoded.getvalue())

    @contextmanager
    def _summaries(self, step: int) -> Iterator[None]:
        if self._writer is None:
            self._writer = (
                tf.summary.create_noop_writer()
                if self._folder is None
                else tf.summary.create_file_writer(str(self._folder / "tensorboard"))
            )
        with self._writer.as_default(step):
            yield
        self._writer.flush()


def as_text(metrics: Mapping[str, float]) -> str:
    return "  ".join(f"{name} {value:.4g}" for name, value in metrics.items())
