"""Links between two prints. Prints share no G-CRF, so each becomes hints at its ends."""

import numpy as np

from tfgcrf.colorizer.edits import Hint, to_hex
from tfgcrf.imaging.color import lab_to_rgb

_EDITED = 3.0  # a/b by which edits must move one end of a link for it to decide the color


def hints_for_links(ends: np.ndarray, edited: np.ndarray, unedited: np.ndarray) -> list[Hint]:
    """A chain of links takes the color of the end that edits moved most, or else the mean.

    `ends` [2K,2] are in pairs, and the other two are their Lab colors with and without the marks.
    """
    from scipy.sparse.csgraph import connected_components

    change = np.linalg.norm(edited - unedited, axis=1)
    number = np.arange(len(ends))
    joined = (ends[:, None] == ends).all(-1) | (number[:, None] == number ^ 1)
    chains, chain_of = connected_components(joined)
    hints = []
    for members in (np.flatnonzero(chain_of == chain) for chain in range(chains)):
        leader = members[change[members].argmax()]
        lab = edited[leader] if change[leader] > _EDITED else edited[members].mean(0)
        color = to_hex(np.rint(255 * lab_to_rgb(lab)))
        hints += [Hint(x, y, color) for x, y in ends[members].tolist()]
    return hints
