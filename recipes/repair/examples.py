"""Training examples: a part of a clean photo, made into a print, damaged, and scanned."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from recipes.repair.face_scenes import face_scene, lost_parts
from recipes.repair.lookalikes import LOOKALIKES, stars, wires
from recipes.repair.sheets import log_uniform, smooth_noise
from tfgcrf.engine.batches import Arrays
from tfgcrf.repair.network import hole_features, rank_features
from tfgcrf.repair.tones import Tones

SIDE = 128
_CLEAN_SHARE = 0.2
_LOOKALIKE_SHARE = 0.25
_HARD_SHARE = 0.65  # of the crops, taken where the clean photo looks most like damage
# Of the sheets of a kind. Long dark lines are rare, as wires, branches and folds look the same.
_DARK_SHARE = {"spots": 0.7, "dust": 0.3, "hairs": 0.25, "dirt": 0.4, "tears": 0.02, "crazing": 0}
_USUAL_DARK_SHARE = 0.11
_BREAKS = "cracks", "tears", "flakes", "scratches", "crazing"
_NOISE_SIDE = 512


@dataclass(frozen=True)
class CleanPhoto:
    gray: np.ndarray  # uint8 [H,W]
    tones: Tones
    hard_places: np.ndarray  # [N,2], as (x, y): where it could be taken for damaged


class Examples:
    """Makes each network's examples. "features" [S,S,C] is its input."""

    def __init__(self, sheets: list[tuple[str, np.ndarray]], rng: Generator) -> None:
        self._sheets = sheets
        self._grains = [smooth_noise(rng, _NOISE_SIDE, size) for size in (1, 1, 1.4, 2, 3)]
        self._clouds = smooth_noise(rng, _NOISE_SIDE, 40)

    def damage(self, photo: CleanPhoto, rng: Generator) -> Arrays:
        """With "change" [S,S]: the gray levels that damage added."""
        clean, tones = self._print(_crop(photo, rng), photo.tones, rng)
        damaged = clean
        if rng.random() > _CLEAN_SHARE:
            # One print has one paper, and so one crack tells what the others look like.
            dirt_and_paper = Tones(
                max(0, tones.black + rng.uniform(-45, 30)),
                min(255, tones.white + rng.uniform(-25, 70)),
            )
            for _ in range(rng.choice([1, 1, 2, 2, 3, 4])):
                damaged = self._damaged(damaged, dirt_and_paper, rng)
        both = _through_lens(cv2.merge([damaged, damaged - clean]), rng, 1.8)
        # A white margin or a wide tear makes the print's white seem higher than it is.
        white = tones.white + (rng.uniform(0, 40) if rng.random() < 0.25 else rng.normal(0, 3))
        scan = Tones(tones.black, min(255, white)).leveled(self._scan(both[..., 0], rng))
        return {"features": rank_features(scan), "change": both[..., 1]}

    def filling(self, photo: CleanPhoto, rng: Generator) -> Arrays:
        """With "clean" [S,S]: the gray levels to fill in."""
        # Edges are what it has to learn, so it takes the busier of two crops.
        crop = max((_crop(photo, rng) for _ in range(2)), key=np.var)
        picture, _ = self._print(crop, photo.tones, rng)
        clean = self._scan(_through_lens(picture, rng), rng).astype(np.float32)
        holes = self._holes(rng.integers(2, 6), rng)
        return {"features": hole_features(clean, holes), "clean": clean}

    def faces(self, photos: tuple[CleanPhoto, CleanPhoto], rng: Generator) -> Arrays:
        """From an aligned face and a background. With "parts" [S,S]: 1 on eyes and mouths."""
        face, background = photos
        gray, parts = face_scene(face.gray, background.gray, SIDE, rng)
        picture, _ = self._print(gray, background.tones, rng)
        scan = self._scan(_through_lens(picture, rng, 0.8), rng).astype(np.float32)
        holes = self._holes(rng.integers(3), rng) | lost_parts(parts, rng)
        return {"features": hole_features(scan, holes), "parts": parts.astype(np.float32)}

    def _holes(self, count: int | np.integer, rng: Generator) -> np.ndarray:
        opacity = np.zeros((SIDE, SIDE), np.uint8)
        for number in rng.integers(len(self._sheets), size=count):
            opacity = np.maximum(opacity, _part(self._sheets[number][1], rng))
        grown = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (rng.choice([1, 3, 3, 3, 5, 7]),) * 2)
        return cv2.dilate(opacity, grown) > 40

    def _scan(self, picture: np.ndarray, rng: Generator) -> np.ndarray:
        noise = log_uniform(rng, 0.1, 4) * _part(self._grains[rng.integers(3)], rng)
        scan = np.clip(picture + noise + 0.5, 0, 255).astype(np.uint8)
        if rng.random() < 0.5:
            quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(50, 96))]
            scan = np.asarray(cv2.imdecode(cv2.imencode(".jpg", scan, quality)[1], 0))
        return scan

    def _print(self, gray: np.ndarray, tones: Tones, rng: Generator) -> tuple[np.ndarray, Tones]:
        """The crop with a print's contrast and grain, and what became of its photo's `tones`."""
        black, white = 75 * rng.random() ** 2, 255 - 95 * rng.random() ** 2
        curve = np.linspace(0, 1, 256, dtype=np.float32) ** log_uniform(rng, 0.65, 1.6)
        if rng.random() < 0.45:  # hard paper: white cloth on black must not pass for a flake
            curve = np.tanh(rng.uniform(1.5, 5) * (curve - rng.uniform(0.3, 0.6)))
            curve = (curve - curve[0]) / (curve[-1] - curve[0])
        curve = black + (white - black) * curve
        picture, tones = cv2.LUT(gray, curve), Tones(*(float(curve[round(t)]) for t in tones))
        if rng.random() < _LOOKALIKE_SHARE:
            draw, light_share = LOOKALIKES[rng.integers(len(LOOKALIKES))]
            sheet = np.zeros((2 * SIDE, 2 * SIDE), np.uint8)
            draw(sheet, rng)
            opacity = cv2.resize(sheet, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
            light = rng.uniform(tones.white - 20, (tones.white + white) / 2 + 5)
            tone = light if rng.random() < light_share else tones.black
            if draw is stars:  # they need a night sky
                picture = black + 0.1 * cv2.blur(picture - black, (15, 15))
            strength = min(1, rng.uniform(0.25 if draw is wires else 0.6, 1.4)) / 255
            picture += strength * opacity.astype(np.float32) * (tone - picture)
        if rng.random() < 0.08:  # a halftone screen, or embossed paper
            y, x = np.mgrid[:SIDE, :SIDE].astype(np.float32) * (2 * np.pi / rng.uniform(2.5, 8))
            angle = rng.uniform(0, np.pi)
            c, s = float(np.cos(angle)), float(np.sin(angle))
            depth = log_uniform(rng, 3, 35) * (1.2 - np.abs(picture / 128 - 1))
            picture += depth * np.cos(c * x + s * y) * np.cos(c * y - s * x)
        grain = _part(self._grains[rng.integers(len(self._grains))], rng)
        return picture + log_uniform(rng, 0.15, 10) * grain, tones

    def _damaged(self, picture: np.ndarray, tones: Tones, rng: Generator) -> np.ndarray:
        """With one more sheet of damage, in one of the two `tones`."""
        kind, sheet = self._sheets[rng.integers(len(self._sheets))]
        opacity = _part(sheet, rng).astype(np.float32) / 255
        is_hole = kind in ("tears", "flakes")
        if not is_hole and rng.random() < 0.5:
            opacity *= np.clip(0.9 + 0.3 * _part(self._clouds, rng), 0.2, 1)
        if kind in _BREAKS and rng.random() < 0.3:  # the emulsion is rubbed pale along a break
            opacity = np.maximum(
                opacity,
                rng.uniform(0.3, 0.9) * cv2.GaussianBlur(opacity, (0, 0), rng.uniform(1, 3.5)),
            )
        strength = min(1, rng.uniform(0.75 if is_hole else 0.25, 1.3))
        if not is_hole and picture.std() < 35 and rng.random() < 0.25:
            strength = rng.uniform(0.1, 0.3)  # on calm ground, the faintest crack shows
        is_dark = rng.random() < _DARK_SHARE.get(kind, _USUAL_DARK_SHARE)
        tone = tones.black if is_dark else tones.white + 10 * is_hole
        fibers = 10 * rng.random() ** 2 * _part(self._grains[rng.integers(2, 5)], rng)
        paper = tone + fibers + 10 * rng.random() ** 2 * _part(self._clouds, rng)
        if kind in _BREAKS and rng.random() < 0.35:
            # A lifted edge casts a shadow, which may fall inside a wide tear too.
            shadow = np.roll(opacity, rng.integers(-2, 3, 2), (0, 1))
            picture = picture * (1 - rng.uniform(0.1, 0.7) * strength * shadow)
            paper = paper * (1 - rng.uniform(0, 0.4) * is_hole * (1 - shadow))
        return picture + strength * opacity * (paper - picture)


def _through_lens(picture: np.ndarray, rng: Generator, most_blur: float = 1.3) -> np.ndarray:
    if rng.random() < 0.7:
        picture = cv2.GaussianBlur(picture, (0, 0), log_uniform(rng, 0.35, most_blur))
    if rng.random() < 0.25:  # scanners sharpen
        picture += rng.uniform(0.3, 1.5) * (picture - cv2.GaussianBlur(picture, (0, 0), 1.2))
    return picture


def _crop(photo: CleanPhoto, rng: Generator) -> np.ndarray:
    """uint8 [SIDE,SIDE]. Some are much enlarged, since a fine scan shows a soft picture."""
    height, width = photo.gray.shape
    zoom = log_uniform(rng, 0.55, 1.35) if rng.random() < 0.8 else log_uniform(rng, 1.35, 3.5)
    side = min(round(SIDE / zoom), height, width)
    center = rng.uniform(0, (width, height))
    if len(photo.hard_places) and rng.random() < _HARD_SHARE:
        center = rng.choice(photo.hard_places) + rng.uniform(-0.35, 0.35, 2) * side
    x, y = np.clip(center - side / 2, 0, (width - side, height - side)).astype(int)
    method = cv2.INTER_AREA if side > SIDE else cv2.INTER_CUBIC
    crop = cv2.resize(photo.gray[y : y + side, x : x + side], (SIDE, SIDE), interpolation=method)
    return cv2.flip(crop, 1) if rng.random() < 0.5 else crop


def _part(sheet: np.ndarray, rng: Generator) -> np.ndarray:
    """A square of it, turned or mirrored."""
    y, x, way = rng.integers((len(sheet) - SIDE, len(sheet) - SIDE, 8))
    part = sheet[y : y + SIDE, x : x + SIDE]
    part = part[::-1] if way & 1 else part
    part = part[:, ::-1] if way & 2 else part
    return part.T if way & 4 else part
