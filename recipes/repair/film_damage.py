"""The shapes of dust, hairs and scratches in Ivanova et al.'s Film Damage Simulator (MIT)."""

import json
from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np

from tfgcrf.errors import InputError

TRAINING_SCANS, MEASURING_SCANS = range(1, 8), range(8, 11)
_OVERLAYS_OF_A_KIND = 200


def outlines(folder: Path, scans: Iterable[int]) -> dict[str, list[np.ndarray]]:
    """Real damage, outlined on scans of film: polygons [N,2] around (0, 0), by their label."""
    found: dict[str, list[np.ndarray]] = {}
    for number in scans:
        for mark in json.loads((folder / "scans" / f"Scan ({number}).json").read_bytes()).values():
            points = np.array([(point["x"], point["y"]) for point in mark["points"]], float)
            if len(points) > 2:
                found.setdefault(mark["label"]["name"], []).append(points - points.mean(0))
    return found


def overlays(folder: Path, kind: str) -> list[np.ndarray]:
    """The uint8 opacities of the overlays of one kind, each cut to its shape."""
    paths = sorted((folder / "synthetic" / kind).glob("*.png"))[:_OVERLAYS_OF_A_KIND]
    if not paths:
        raise InputError(f"{folder}: not a copy of FilmDamageSimulator; it lacks synthetic/{kind}")
    shapes = []
    for path in paths:
        opacity = np.asarray(cv2.imread(str(path), cv2.IMREAD_UNCHANGED))[..., 3]
        x, y, width, height = cv2.boundingRect(opacity)
        if width and height:
            shapes.append(opacity[y : y + height, x : x + width].copy())
    return shapes
