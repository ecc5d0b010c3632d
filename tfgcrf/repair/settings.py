"""What a person says about a repair. Importing this loads no TensorFlow."""

from dataclasses import dataclass

USUAL_AMOUNT = 0.5


@dataclass(frozen=True)
class RepairStroke:
    """A stroke that overrides what was found, and earlier strokes."""

    points: tuple[tuple[float, float], ...]  # (x, y)
    radius: float
    heals: bool = True  # False puts back what repair took


@dataclass(frozen=True)
class RepairSettings:
    """For a page. Places are its pixels as the file holds it, however it is turned or cut."""

    amount: float = USUAL_AMOUNT  # from 0, which finds nothing, to 1, which takes all in doubt
    size: tuple[int, int] | None = None  # of the scan on which the strokes were drawn
    strokes: tuple[RepairStroke, ...] = ()
