"""Batches that depend on the step alone, so that a resumed or a distributed run sees the same.

Each place of the global batch is a shard with its own items. A worker holds only its shards.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

Item = TypeVar("Item")
Arrays = dict[str, np.ndarray]


def deal(items: Sequence[Item], batch_size: int, shards: range) -> dict[int, Sequence[Item]]:
    """The items of each of `shards`; with fewer items than shards, some are dealt twice."""
    return {shard: items[shard % len(items) :: batch_size] for shard in shards}


def stack(examples: Sequence[Arrays]) -> Arrays:
    return {name: np.stack([example[name] for example in examples]) for name in examples[0]}


class Batches(Generic[Item]):
    """step -> this worker's part of the batch. "seed" [B,2] is for the loss's random draws."""

    def __init__(
        self,
        shards: Mapping[int, Sequence[Item]],
        load: Callable[[Item, np.random.Generator], Arrays],
        seed: int,
    ) -> None:
        self._shards, self._load, self._seed = shards, load, seed

        @lru_cache(maxsize=len(shards))
        def order(shard: int, epoch: int) -> np.ndarray:
            return np.random.default_rng([seed, shard, epoch, 0]).permutation(len(shards[shard]))

        self._order = order

    def __call__(self, step: int) -> Arrays:
        examples = []
        for shard, items in self._shards.items():
            epoch, place = divmod(step, len(items))
            rng = np.random.default_rng([self._seed, shard, step, 1])
            example = self._load(items[self._order(shard, epoch)[place]], rng)
            examples.append({**example, "seed": rng.integers(2**31, size=2, dtype=np.int32)})
        return stack(examples)
