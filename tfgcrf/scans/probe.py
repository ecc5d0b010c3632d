"""Which way is up, and whether a picture is a negative: a small network on the backbone's tokens.

It reads the frozen backbone alone, so it serves every color model. `python -m
recipes.scan_probe` trains it.
"""

import functools
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import tensorflow as tf
from safetensors.numpy import load_file

from tfgcrf.imaging.resize import stretch_levels
from tfgcrf.networks.backbone import PATCH, load_backbone
from tfgcrf.networks.frozen import standardize

WEIGHTS_FILE = Path(__file__).with_name("probe.safetensors")
SIDE = 8 * PATCH  # a quarter of the tokens that the color model reads
BLOCKS = (6, 10, 12)

# Each is a difference of logits, averaged over the views seen so far.
_PLAINLY_UPRIGHT = 1.0  # the first view settles it
_TURN_A_PHOTO = 2.0  # nearly every file is upright, so turning one takes strong evidence
_PLAINLY_NOT_UPRIGHT = 5.0  # then the best turn is taken, even if another comes close
_TURN_A_PRINT = 1.0  # prints are laid on the glass any way that they fit
_MAYBE_NEGATIVE, _LIKELY_NEGATIVE = 0.0, 2.3


class Verdict(NamedTuple):
    turn: int  # degrees clockwise that set the picture upright
    negative: bool


def judge(square: np.ndarray, on_page: bool = False) -> Verdict:
    """Most photos are settled by one view. A doubtful one is also seen turned, or inverted."""
    first = logits(square[None])[0]
    turns, negative = first[:4], first[4]
    if negative > _MAYBE_NEGATIVE:
        # What the subject adds to both views cancels, and what their tones add does not.
        negative = (negative - logits(1 - square[None])[0, 4]) / 2
    if on_page or turns[0] - turns[1:].max() < _PLAINLY_UPRIGHT:
        others = logits(np.stack([np.rot90(square, k) for k in (1, 2, 3)]))
        turns = np.mean([np.roll(view[:4], -k) for k, view in enumerate([first, *others])], 0)
    gain, lead = turns.max() - turns[0], turns.max() - np.sort(turns)[-2]
    # A lone object may look right in several turns, so a photo's best must lead all the others.
    sure = gain > _TURN_A_PRINT if on_page else lead > _TURN_A_PHOTO or gain > _PLAINLY_NOT_UPRIGHT
    return Verdict(90 * int(turns.argmax()) if sure else 0, bool(negative > _LIKELY_NEGATIVE))


def thumbnail(gray: np.ndarray) -> np.ndarray:
    """uint16 [H,W] -> float32 [SIDE,SIDE] in 0..1."""
    return cv2.resize(gray, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype(np.float32) / 65535


def logits(squares: np.ndarray) -> np.ndarray:
    """[B,SIDE,SIDE] -> [B,5]: for 0 to 3 quarter turns counterclockwise, and for a negative."""
    weights, features = _weights(), tokens(squares)

    def dense(name: str, inputs: np.ndarray) -> np.ndarray:
        # Not `@`: BLAS's threads would go on spinning, on the cores that the backbone needs next.
        return np.einsum("...i,ij", inputs, weights[f"{name}.kernel"]) + weights[f"{name}.bias"]

    patches = np.maximum(dense("patch", features[:, 1:]), 0).mean(1)
    scene = np.maximum(dense("scene", features[:, 0]), 0)
    return dense("output", np.concatenate([patches, scene], -1))


def tokens(squares: np.ndarray) -> np.ndarray:
    """[B,SIDE,SIDE] -> [B,1+patches,features]; the class token is first."""
    gray = stretch_levels(tf.constant(squares[..., None], tf.float32))
    streams = standardize(tf.stack(load_backbone().streams(gray, BLOCKS)))
    return np.concatenate(streams.numpy(), -1)


@functools.cache
def _weights() -> dict[str, np.ndarray]:
    return {name: value.astype(np.float32) for name, value in load_file(WEIGHTS_FILE).items()}
