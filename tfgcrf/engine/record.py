"""The record that a model folder keeps of what made it."""

import datetime
import platform
from importlib import metadata
from typing import Any

from tfgcrf.engine.loop import Run

_LIBRARIES = ("tfgcrf", "tensorflow", "keras", "tensorflow-probability", "numpy")


def record_of(run: Run, data: dict[str, Any]) -> dict[str, Any]:
    installed = {d.name.replace("_", "-"): d.version for d in metadata.distributions()}
    return {
        "date": datetime.date.today().isoformat(),
        "data": data,
        "settings": run.settings,
        "steps": {stage.name: stage.steps for stage in run.stages},
        "training_minutes": round(run.seconds / 60, 1),
        "replicas": run.cluster.strategy.num_replicas_in_sync,
        "validation": run.validated,
        "versions": {"python": platform.python_version()}
        | {name: installed.get(name) for name in _LIBRARIES},
    }
