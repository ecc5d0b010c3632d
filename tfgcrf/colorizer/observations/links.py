"""Links: two places share a color."""

from collections.abc import Sequence

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import DEFAULT_RADIUS, Link, Point
from tfgcrf.colorizer.observations.fine_level import Squares
from tfgcrf.colorizer.observations.observed import ObservedColors
from tfgcrf.colorizer.observations.squares import pixels_at, squares_at
from tfgcrf.colorizer.observations.working_copy import WorkingCopy
from tfgcrf.imaging.lab_ops import shown_ab
from tfgcrf.imaging.render import Colors, colors_at_size


def observe_links(copy: WorkingCopy, links: Sequence[Link]) -> ObservedColors:
    """Each link observes that the difference of its ends' colors is zero."""
    ends = copy.rows(squares_at(copy, _ends(links)))
    starts, stops = ends[:, ::2], ends[:, 1::2]
    zeros = tf.zeros([1, len(links), 2])
    return ObservedColors.of(copy.encoded.system, starts - stops, zeros, copy.hint_noise(starts))


def agreed_squares(
    copy: WorkingCopy, links: Sequence[Link], colors: Colors, layers: np.ndarray | None
) -> Squares:
    """Hints that give each chain of links one color; a hint or paint on an end decides it.

    `layers` [3,h,w] is the overlay of any confined edits, which lie over `colors`.
    """
    from scipy.sparse.csgraph import connected_components

    places, pixels = np.array(_ends(links)), pixels_at(copy, _ends(links))
    ab, gray = colors_at_size(copy.gray, colors)[pixels], copy.gray.numpy()[pixels]
    held = colors.overlay.numpy()[pixels][:, 2] if colors.overlay.shape[0] else 0 * gray
    if layers is not None:
        on_top = layers[:, pixels[0], pixels[1]].T
        ab, held = on_top[:, :2] + (1 - on_top[:, 2:]) * ab, np.maximum(held, on_top[:, 2])
    number = np.arange(len(places))
    touching = np.abs(places[:, None] - places).max(-1) <= 2 * DEFAULT_RADIUS
    chains, chain_of = connected_components(touching | (number[:, None] == number ^ 1))
    for members in (chain_of == chain for chain in range(chains)):
        common = np.average(ab[members], 0, weights=held[members] ** 4 + 1e-3)
        if held[members].max() < 0.5:  # the most color that every end can show
            wanted = np.tile(common, (members.sum(), 1)).astype(np.float32)
            fitted = shown_ab(gray[members], wanted).numpy()
            common = fitted[np.linalg.norm(fitted, axis=1).argmin()]
        ab[members] = common
    free = held < 0.999
    return squares_at(copy, places[free].tolist(), DEFAULT_RADIUS, ab[free])


def _ends(links: Sequence[Link]) -> list[Point]:
    return [end for link in links for end in (link.start, link.end)]
