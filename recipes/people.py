"""Fits the classifier that finds people and their skin, whose weights are `people.json`."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import cv2
import numpy as np
from PIL import Image
from scipy.io import loadmat
from sklearn.linear_model import LogisticRegression

from tfgcrf.editor.people import CLASSES, tokens_of
from tfgcrf.files import write_atomically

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
    return regress(np.concatenate(features), np.concatenate(shares))


def regress(features: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each patch counts as an example of each class that it holds, by that class's share."""
    shares = shares / np.sqrt(shares.mean(0))  # skin is rare, and matters most
    patch, label = np.nonzero(shares)
    classifier = LogisticRegression(C=1 / _WEIGHT_DECAY, fit_intercept=False)  # tokens end in a 1
    classifier.fit(features[patch], label, sample_weight=shares[patch, label] / shares.sum())
    return classifier.coef_.T


_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command()
@click.argument("portraits", type=_FOLDER)
@click.argument("scenes", type=_FOLDER, nargs=-1)
@click.option("-o", "--out", required=True, type=click.Path(dir_okay=False, path_type=Path))
def main(portraits: Path, scenes: tuple[Path, ...], out: Path) -> None:
    """Fit it to PORTRAITS, a copy of Clothing Co-Parsing (Yang, Luo and Lin, CVPR 2014) with its
    authors' labels, and to SCENES, folders of photos without people."""
    by_class = dict(zip(CLASSES, fit(portraits, scenes).round(4).T.tolist(), strict=True))
    write_atomically(out, f"{json.dumps(by_class)}\n".encode())
    click.echo(out)


if __name__ == "__main__":
    main()
