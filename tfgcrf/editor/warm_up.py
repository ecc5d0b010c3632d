"""TensorFlow builds each graph on its first use, which should not be a person's first click."""

import cv2
import numpy as np

from tfgcrf.colorizer.edits import Hint, Link, Outline, Stroke
from tfgcrf.library import Colorizer


def warm_up(colorizer: Colorizer) -> None:
    ramp = np.tile(np.arange(96, 192, dtype=np.uint8), (64, 1))
    photo = colorizer.open(cv2.imencode(".jpg", ramp)[1].tobytes())
    _ = photo.notes
    thing = Hint(70, 10, "green", within=Outline([[(60, 2), (90, 2), (90, 30), (60, 30)]]))
    # A whole picture and a redrawn box, each with a layer and without.
    for side, hints in ((48, []), (48, [thing]), (48, []), (40, [thing])):
        photo.result(0, hints=hints).preview(side)
    photo.result(0, hints=[Hint(10, 10, "red")]).preview(48)
    result = photo.result(
        1,
        hints=[Hint(10, 10, "red"), thing],
        strokes=[Stroke([(40, 20), (50, 30)], "blue")],
        links=[Link((5, 50), (90, 50))],
    )
    result.preview(48)
    photo.affinity(10, 10)
    photo.likely_colors(10, 10)
