"""Fit people.json: `python -m tfgcrf.editor.fit_people CLOTHING_CO_PARSING SCENES...`.

The first folder is a copy of Clothing Co-Parsing (Yang, Luo and Lin, CVPR 2014), whose authors
labelled its pixels. The others hold photos without people.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from scipy.io import loadmat
from scipy.optimize import minimize
from scipy.special import log_softmax

from tfgcrf.editor.people import CLASSES, WEIGHTS_FILE, tokens_of

_VIEWS = 25  # of each kind; they take 200 portraits in all
_SCENES = 15  # from each folder
_GROUP = 6
_WEIGHT_DECAY = 0.3  # with less, wood and dark stockings are taken for skin

Labelled = tuple[np.ndarray, np.ndarray]  # gray [H,W], and its indices into CLASSES [H,W]


def portrait(folder: Path, number: int) -> Labelled:
    names = [name.item() for name in loadmat(folder / "label_list.mat")["label_list"][0]]
    classes = np.array([{"null": 0, "skin": 2}.get(name, 1) for name in names], np.uint8)
    labels = loadmat(folder / f"annotations/pixel-level/{number:04}.mat")["groundtruth"]
    return np.array(Image.open(folder / f"photos/{number:04}.jpg").convert("L")), classes[labels]


def _examples(portraits: Path, scene_folders: Sequence[Path]) -> Iterator[Labelled]:
    """People at three sizes: whole, from the waist up, and in a group. Then scenes with none."""
    people = (portrait(portraits, number) for number in range(1, 1 + _VIEWS * (2 + _GROUP)))
    for _ in range(_VIEWS):
        yield next(people)
        gray, labels = next(people)
        yield gray[: len(gray) // 2], labels[: len(gray) // 2]
        group = [np.dstack(next(people))[:800, 100:450] for _ in range(_GROUP)]
        rows = [np.hstack(row) for row in (group[: _GROUP // 2], group[_GROUP // 2 :])]
        gray, labels = np.vstack(rows).transpose(2, 0, 1).copy()
        yield gray, labels
    for folder in scene_folders:
        paths = sorted(folder.glob("*.jpg"))
        for path in paths[:: max(1, len(paths) // _SCENES)][:_SCENES]:
            gray = np.array(Image.open(path).convert("L"))
            yield gray, np.zeros_like(gray)


def fit(portraits: Path, scene_folders: Sequence[Path]) -> np.ndarray:
    """Softmax regression [385,3] from a token to the shares of the classes in its patch."""
    features, shares = [], []
    for gray, labels in _examples(portraits, scene_folders):
        tokens = tokens_of(gray)
        one_hot = np.eye(len(CLASSES), dtype=np.float32)[labels]
        patches = cv2.resize(one_hot, tokens.shape[1::-1], interpolation=cv2.INTER_AREA)
        features.append(tokens.reshape(-1, tokens.shape[-1]))
        shares.append(patches.reshape(-1, len(CLASSES)))
    x, y = np.concatenate(features), np.concatenate(shares)
    y = y / np.sqrt(y.mean(0))  # skin is rare, and matters most
    y = y / y.sum()

    def loss_and_gradient(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights = flat.reshape(-1, len(CLASSES)).astype(np.float32)
        log_p = log_softmax(x @ weights, axis=1)
        gradient = x.T @ (np.exp(log_p) * y.sum(1, keepdims=True) - y)
        loss = -np.sum(y * log_p, dtype=np.float64) + _WEIGHT_DECAY * (flat @ flat) / 2
        return loss, gradient.ravel() + _WEIGHT_DECAY * flat

    start = np.zeros(x.shape[1] * len(CLASSES))
    best = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": 100})
    return best.x.reshape(-1, len(CLASSES))


if __name__ == "__main__":
    fitted = fit(Path(sys.argv[1]), [Path(folder) for folder in sys.argv[2:]]).round(4)
    WEIGHTS_FILE.write_text(json.dumps(dict(zip(CLASSES, fitted.T.tolist(), strict=True))) + "\n")
