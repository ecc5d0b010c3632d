"""Copies a model folder with its weights in float16, as `paper-lfw` is shipped."""

import json
from pathlib import Path

import click
import numpy as np

from tfgcrf import InputError
from tfgcrf.cli.console import run
from tfgcrf.engine.folder import RECORD_FILE
from tfgcrf.model.folder import read_folder, write_folder


@click.command()
@click.argument("model")
@click.argument("out", type=click.Path(path_type=Path))
def halve(model: str, out: Path) -> None:
    """Copy the folder MODEL to the new folder OUT, at half its size."""
    if out.exists():
        raise InputError(f"{out}: it exists already; choose another name")
    stored = read_folder(model)
    weights = {name: values.astype(np.float16) for name, values in stored.weights.items()}
    record = json.loads((stored.folder / RECORD_FILE).read_bytes())
    write_folder(out, stored.config, weights, record)


if __name__ == "__main__":
    run(halve)
