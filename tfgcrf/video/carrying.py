"""From one key frame's colors to the next's: what was seen before is observed by the new G-CRF."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.observations.observed import ObservedColors
from tfgcrf.networks.parts import AB_UNIT, CELL
from tfgcrf.video.key_frames import MIDDLE_PIXELS, KeyFrame
from tfgcrf.video.memory import Matches, Places
from tfgcrf.video.motion import Warp, resized, same_lightness

_MIDDLE_BONUS = 0.2  # in trust: a cell is observed at its four surest pixels, by choice the middle
_LEAST_TRUST = 0.05  # a place with less is not observed
_SEAM = 0.7  # pixels over which carried colors blend into the G-CRF's
_NOISE_SHARE = 0.5  # carried colors stray less from their cells than true ones do
_OTHER_THING, _SAME_THING = 0.7, 0.85  # cosines between the two ends of the flow
_TRACKED = 0.4  # the trust above which a pixel keeps the color that it was first given
_SURELY_TRACKED = 0.7  # above this an edit's color stays, even against the G-CRF
_OUTLIER = 12.0  # a/b from what the G-CRF makes of it, past which a carried color has strayed
_EDITED = 4.0  # the change of a/b that counts as an edit's work


class Thresholds(NamedTuple):
    """How much a carried color must prove before it is believed."""

    weak_match: float  # a cosine between features, below which a match is ignored
    sure_match: float
    known: float  # a place that matches this well adds nothing to the memory
    extra_variance: float  # at a trust of ½, as a multiple of the place's own


# In doubt the model's own color is better than a vague match, which would be muddy.
FOR_MODEL_COLORS = Thresholds(weak_match=0.68, sure_match=0.92, known=0.88, extra_variance=15.0)
# An edit has nothing to fall back on, so the best match must do.
FOR_EDITS = Thresholds(weak_match=0.35, sure_match=0.7, known=0.6, extra_variance=2.0)


class KeyColors(NamedTuple):
    cells: np.ndarray  # [1,P,2], the G-CRF's field in a/b ÷ AB_UNIT
    field: np.ndarray  # [h,w,2], Lab's a/b at the size of the small copies


@dataclass(frozen=True)
class Track:
    """What a key frame hands on. Each place keeps what it had when it was first given its color,
    since smoothing again at every key would wash colors out, and flow would drift unnoticed."""

    colors: np.ndarray  # [h,w,2]
    pinned: np.ndarray  # [h,w]: 1 where an edit drew, perhaps finer than the G-CRF can
    lightness: np.ndarray  # [h,w], standardized
    features: np.ndarray  # [rows,columns,384]
    memory: Places

    def moved(self, warp: Warp, key: KeyFrame) -> "Track":
        """As it lies in `key`, where `warp` starts."""
        step = resized(warp.flow, key.grid) * key.grid / key.size
        centers = np.dstack([*np.indices(key.grid[::-1])[::-1]]) + 0.5
        own_grid = np.array(self.features.shape[1::-1])
        there = ((centers + step) * own_grid / key.grid).astype(int)
        x, y = np.moveaxis(there.clip(0, own_grid - 1), -1, 0)
        layers = (self.colors, self.pinned, self.lightness)
        colors, pinned, lightness = (warp.pull(layer, cv2.INTER_NEAREST) for layer in layers)
        return Track(colors, pinned, lightness, self.features[y, x], self.memory)


class Propagation:
    """One step, from the `track` of a neighboring key along `warp`, which starts at `key`.

    If changes of color are carried, `tints` [h,w,2] are the colors that they are added to.
    """

    def __init__(
        self,
        key: KeyFrame,
        track: Track | None,
        warp: Warp | None,
        thresholds: Thresholds,
        tints: np.ndarray | None = None,
    ) -> None:
        self._key, self._thresholds = key, thresholds
        if track and warp:
            self._track = track.moved(warp, key)
            self._trust = warp.trust * _same_things(key, self._track)
        else:
            self._trust = nothing = np.zeros_like(key.small)
            gray = np.dstack([nothing, nothing])
            self._track = Track(gray, nothing, key.lightness, key.features, Places.none())
        lightness = key.at_sites(key.lightness)[:, 0]
        tints = np.zeros((len(lightness), 2), np.float32) if tints is None else key.at_sites(tints)
        self._matches = Matches(self._track.memory, key.features[key.sites], lightness, tints)

    def colors(self, own: np.ndarray) -> KeyColors:
        """`own` [1,P,2] is what the key would have alone, and keeps where nothing is carried."""
        carried = self._observations() if len(self._track.memory) else None
        cells = carried.condition(tf.constant(own)).numpy() if carried else own
        field = self._key.field_of(cells)
        # The G-CRF's cells are coarse. Where flow holds, the finer colors come along as they were.
        finer = np.where(self._holds(field)[..., None], self._track.colors - field, 0)
        return KeyColors(cells, field + cv2.GaussianBlur(finer, (0, 0), _SEAM))

    def track(self, field: np.ndarray, edited: np.ndarray | None = None) -> Track:
        """`field` is that of `colors`, and `edited` what edits on this frame then made of it."""
        key, last, holds = self._key, self._track, self._holds(field)
        pinned, changed = last.pinned * holds, np.zeros_like(holds)
        if edited is not None:
            changed = _distance(edited, field) > _EDITED
            field, pinned, holds = edited, np.maximum(pinned, changed), np.zeros_like(holds)
        colors = np.where(holds[..., None], last.colors, field)
        held_cells = resized(holds.astype(np.float32), key.grid) > 0.5
        changed_sites = key.at_sites(changed.astype(np.float32))[:, 0] > 0.5
        return Track(
            colors,
            pinned,
            np.where(holds, last.lightness, key.lightness),
            np.where(held_cells[..., None], last.features, key.features),
            self._matches.remembering(key.at_sites(colors), changed_sites, self._thresholds.known),
        )

    def _holds(self, field: np.ndarray) -> np.ndarray:
        is_pinned = self._track.pinned * self._trust > _SURELY_TRACKED
        fits = (_distance(self._track.colors, field) < _OUTLIER) | is_pinned
        return fits & (self._trust > _TRACKED)

    def _observations(self) -> ObservedColors | None:
        key, thresholds = self._key, self._thresholds
        points, flow_colors, flow_trust = self._surest_pixels()
        matched_colors, match_trust = self._matches.colors(
            thresholds.weak_match, thresholds.sure_match
        )
        share = (match_trust / (match_trust + flow_trust + 1e-6))[:, None]
        values = flow_colors + share * (matched_colors - flow_colors)
        trust = np.maximum(flow_trust, match_trust)

        seen = trust > _LEAST_TRUST
        if not seen.any():
            return None
        rows = key.encoded.upsampling.mean_rows(tf.constant(points[seen][None]))
        return ObservedColors.of(
            key.encoded.system,
            rows,
            tf.constant(values[seen][None] / AB_UNIT, tf.float32),
            _NOISE_SHARE * key.print.copy.hint_noise(rows),
            tf.constant(
                thresholds.extra_variance * np.square(1 / trust[seen][None] - 1), tf.float32
            ),
        )

    def _surest_pixels(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Four of each site: their places [K,4,2] in 0..1, their color [K,2] and trust [K]."""
        shape = self._key.small.shape
        places = ((np.dstack([*np.indices(shape)]) + 0.5) / shape).astype(np.float32)
        pixels = [self._key.pixels_at_sites(x) for x in (self._trust, self._track.colors, places)]
        merit = pixels[0][..., 0] + _MIDDLE_BONUS * np.isin(np.arange(CELL * CELL), MIDDLE_PIXELS)
        surest = np.argsort(-merit, 1, kind="stable")[:, : len(MIDDLE_PIXELS), None]
        trust, colors, points = (np.take_along_axis(layer, surest, 1) for layer in pixels)
        return points, (trust * colors).sum(1) / (trust.sum(1) + 1e-6), trust.mean((1, 2))


def _same_things(key: KeyFrame, moved: Track) -> np.ndarray:
    """Flow is believed where both of its ends have one lightness and show one kind of thing."""
    cosine = resized(np.einsum("...c,...c", key.features, moved.features), key.size)
    same_kind = np.clip((cosine - _OTHER_THING) / (_SAME_THING - _OTHER_THING), 0, 1)
    return same_kind * same_lightness(key.lightness, moved.lightness)


def _distance(colors: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.linalg.norm(colors - others, axis=-1)
