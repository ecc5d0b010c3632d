"""Batches that depend on the step alone, so that a resumed or a distributed run sees the same.

Each place of the global batch is a lane, with its own items. A worker holds only its lanes' items.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

Item = TypeVar("Item")
Arrays = dict[str, np.ndarray]


def deal(items: Sequence[Item], batch_size: int, lanes: range) -> dict[int, Sequence[Item]]:
    """The items of each of `lanes`; with fewer items than lanes, some are dealt twice."""
    return {lane: items[lane % len(items) :: batch_size] for lane in lanes}


def stack(examples: Sequence[Arrays]) -> Arrays:
    return {name: np.stack([example[name] for example in examples]) for name in examples[0]}


class Batches(Generic[Item]):
    """step -> this worker's part of the batch. "seed" [B,2] is for the loss's random draws."""

    def __init__(
        self,
        lanes: Mapping[int, Sequence[Item]],
        load: Callable[[Item, np.random.Generator], Arrays],
        seed: int,
    ) -> None:
        self._lanes, self._load, self._seed = lanes, load, seed

        @lru_cache(maxsize=len(lanes))
        def order(lane: int, epoch: int) -> np.ndarray:
            return np.random.default_rng([seed, lane, epoch, 0]).permutation(len(lanes[lane]))

        self._order = order

    def __call__(self, step: int) -> Arrays:
        examples = []
        for lane, items in self._lanes.items():
            epoch, place = divmod(step, len(items))
            rng = np.random.default_rng([self._seed, lane, step, 1])
            example = self._load(items[self._order(lane, epoch)[place]], rng)
            examples.append({**example, "seed": rng.integers(2**31, size=2, dtype=np.int32)})
        return stack(examples)
