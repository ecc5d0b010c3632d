"""A long run in rounds, each of which goes on from the last with views that it has not seen.

Every round ends with a usable model, and only one round's features need be on disk at a time.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tfgcrf.datasets.sources import Source
from tfgcrf.model.folder import CONFIG_FILE
from tfgcrf.training.config import STAGE_NAMES, TrainingConfig


class Round(NamedTuple):
    config: TrainingConfig
    photos: list[Source]
    out: Path
    settings: dict[str, Any]  # what its checkpoint and its record keep


def rounds_of(config: TrainingConfig, photos: Sequence[Source], out: Path) -> list[Round]:
    """The last one writes to `out`, and each other to a folder inside it."""
    rounds: list[Round] = []
    for done in range(config.rounds):
        share = [photo for photo in photos if (photo.number * config.rounds) >> 64 == done]
        rounds.append(
            Round(
                _going_on(config, done, rounds[-1].out) if rounds else config,
                share,
                out if done + 1 == config.rounds else out / f"round-{done + 1}",
                config.settings() | {"photos": len(share), "round": done + 1},
            )
        )
    return rounds


def unfinished(rounds: Sequence[Round]) -> Sequence[Round]:
    """Those after the last one that has its model."""
    ends = [end for end, part in enumerate(rounds, start=1) if (part.out / CONFIG_FILE).exists()]
    return rounds[max(ends, default=0) :]


def _going_on(config: TrainingConfig, done: int, start: Path) -> TrainingConfig:
    """After `done` rounds: lower learning rates, and no unary stage, which is only a start."""
    values = config.model_dump()
    for name in STAGE_NAMES:
        values["stages"][name]["learning_rate"] *= (1 - done / config.rounds) ** 0.5
    values["stages"]["unary"]["epochs"] = 0
    changes = {"start_from": str(start), "seed": (config.seed + done) % 2**31}
    return TrainingConfig.model_validate(values | changes)
