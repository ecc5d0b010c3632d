"""Colors hold through a shot, stop at its cuts, and obey edits."""

import json
from functools import partial

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import data

from tests.video import reels
from tfgcrf import Hint
from tfgcrf.evaluation.measures import colorfulness
from tfgcrf.notes import Kind
from tfgcrf.video.flicker import flicker
from tfgcrf.video.memory import Matches, Places

GREEN = "#3f8a5a"
SUIT = reels.pan("astronaut", 25, (192, 192))
CUP = reels.pan("coffee", 8, (192, 192))
ON_SUIT = 62, 135  # on frame 0; it moves left by a pixel a frame


def clip_of(colorizer, tmp_path, frames):
    return colorizer.open_video(reels.write(tmp_path / "a.mkv", frames, "ffv1", "gray"))


def color_at(rgb, x, y):
    return reels.ab(rgb[y - 2 : y + 3, x - 2 : x + 3]).mean((0, 1))


def is_green(rgb, x, y):
    return color_at(rgb, x, y)[0] < -15


def test_flicker_is_the_change_of_color_along_the_motion():
    moving = [np.dstack([frame, frame, frame // 2]) for frame in SUIT[:3]]
    assert flicker(SUIT[:3], moving) < 0.5
    swapped = [moving[0], moving[1][..., ::-1], moving[2]]
    change = reels.distance(reels.ab(moving[1]), reels.ab(swapped[1]))
    assert flicker(SUIT[:3], swapped) == pytest.approx(change, rel=0.15)
    assert flicker([*SUIT[:3], CUP[0]], [*moving, moving[0] * 0]) < 0.5  # a cut is left out


def test_colors_are_steady_and_as_strong_as_a_photos(colorizer, tmp_path):
    clip = clip_of(colorizer, tmp_path, SUIT)
    films = [list(clip.colorize(pick=pick)) for pick in (0, 3)]
    for film in films:
        assert flicker(SUIT, film) < 0.7
        assert reels.distance(reels.ab(film[0][:, 24:]), reels.ab(film[-1][:, :-24])) < 3
    assert reels.distance(reels.ab(films[0][12]), reels.ab(films[1][12])) > 2
    photo = np.asarray(colorizer.open(SUIT[12]).colorize()[0])
    assert min(map(colorfulness, films[0])) > 0.75 * colorfulness(photo)


def test_a_hint_holds_for_its_shot_and_its_return_and_no_other(colorizer, tmp_path):
    clip = clip_of(colorizer, tmp_path, SUIT[:13] + CUP + SUIT[19:])
    x, y = ON_SUIT
    plain, hinted = list(clip.colorize()), list(clip.colorize(hints={5: [Hint(x - 5, y, GREEN)]}))
    for frame, moved in ((0, 0), (5, 5), (9, 9), (12, 12), (21, 19), (26, 24)):
        assert is_green(hinted[frame], x - moved, y)
        assert not is_green(plain[frame], x - moved, y)
    assert np.array_equal(plain[13:21], hinted[13:21])
    assert reels.distance(reels.ab(plain[0][:40]), reels.ab(hinted[0][:40])) < 2


def test_two_hints_on_two_frames_both_hold(colorizer, tmp_path):
    (x, y), wall = ON_SUIT, (140, 12)
    hints = {0: [Hint(x, y, GREEN)], 24: [Hint(wall[0] - 24, wall[1], "#8fa8e8")]}
    film = list(clip_of(colorizer, tmp_path, SUIT).colorize(hints=hints))
    for frame in (0, 12, 24):
        assert is_green(film[frame], x - frame, y)
        assert color_at(film[frame], wall[0] - frame, wall[1])[1] < -15


def test_a_thing_has_its_color_again_after_it_was_hidden(colorizer, tmp_path):
    scene, wall = reels.gray("astronaut", (192, 192)), reels.gray("brick", (192, 192))[:, :120]
    frames = []
    for left in range(-120, 170, 6):  # a wall passes in front
        frame = np.pad(scene, ((0, 0), (120, 120)))
        frame[:, left + 120 : left + 240] = wall
        frames.append(frame[:, 120:-120].copy())
    film = list(clip_of(colorizer, tmp_path, frames).colorize(hints={0: [Hint(*ON_SUIT, GREEN)]}))
    assert not is_green(film[20], *ON_SUIT)  # the wall
    assert is_green(film[-1], *ON_SUIT)


def test_the_sheet_leads_to_an_edits_file_for_a_shot(colorizer, command, tmp_path):
    clip = clip_of(colorizer, tmp_path, SUIT[:13] + CUP)
    written = command("a.mkv", "--sheet").written
    assert written == ["a-sheet/shot001-frame0.png", "a-sheet/shot002-frame13.png"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a-sheet", "a.mkv"]
    plain = list(clip.colorize())
    assert np.array_equal(Image.open(written[1]), plain[13])

    x, y = ON_SUIT
    edits = {"version": 1, "saturation": 0, "hints": [{"x": x, "y": y, "color": GREEN}]}
    (tmp_path / "suit.json").write_text(json.dumps(edits))
    assert command("a.mkv", "--edits", "0,suit.json", "-o", "out/").status == 0
    film = [np.asarray(Image.open(path)) for path in sorted((tmp_path / "out").iterdir())]
    assert is_green(film[12], x - 12, y)
    assert reels.distance(reels.ab(film[12][:40]), 0) < 3
    assert np.array_equal(film[13:], plain[13:])


def test_the_edits_beside_a_film_hold_for_all_its_shots(colorizer, command, tmp_path):
    clip_of(colorizer, tmp_path, SUIT[:13] + CUP)
    x, y = ON_SUIT
    whole = {"saturation": 0, "hints": [{"x": x, "y": y, "color": GREEN}]}
    edits = {"version": 3, "pages": [{"page": 1, "whole": whole}]}
    (tmp_path / "a-edits.json").write_text(json.dumps(edits))
    assert "a-edits.json" in command("a.mkv", "--sheet").said
    suit, cup = (np.asarray(Image.open(path)) for path in sorted(tmp_path.glob("a-sheet/*")))
    assert is_green(suit, x, y)
    assert reels.distance(reels.ab(cup), 0) < 0.5
    plain = command("a.mkv", "--sheet", "--no-saved-edits", "--overwrite")
    assert plain.said == ""
    assert reels.distance(reels.ab(np.asarray(Image.open(plain.written[1]))), 0) > 5


def test_the_commands_hint_keeps_to_its_thing_unless_it_may_spread(colorizer, command, tmp_path):
    clip = clip_of(colorizer, tmp_path, SUIT[:13])
    *_, plain = clip.colorize()
    changed = []
    for spread in ([], ["--spread"]):
        hint = ["--hint", "0,{},{},{}".format(*ON_SUIT, GREEN), *spread]
        assert command("a.mkv", *hint, "-o", "out/", "--overwrite").status == 0
        last = np.asarray(Image.open("out/000012.png"))
        assert is_green(last, ON_SUIT[0] - 12, ON_SUIT[1])
        changed.append((np.linalg.norm(reels.ab(last) - reels.ab(plain), axis=-1) > 3).mean())
    assert changed[0] < changed[1]


def test_a_shot_in_color_keeps_its_colors_unless_told(colorizer, tmp_path):
    blue = cv2.resize(data.astronaut(), (192, 192))[..., ::-1].copy()
    source = reels.write(tmp_path / "a.mkv", CUP + [blue] * 2, "ffv1", "bgr0")
    clip = colorizer.open_video(source)
    film = clip.colorize()
    frames = list(film)
    assert np.array_equal(frames[8:], [blue] * 2)
    assert reels.distance(reels.ab(frames[0]), 0) > 5
    assert [(note.kind, "8 to 9" in note) for note in film.notes] == [(Kind.IN_COLOR, True)]
    for asked in ({"skip_color": False}, {"hints": {8: [Hint(*ON_SUIT, GREEN)]}}):
        film = clip.colorize(start=0.32, **asked)
        assert color_at(next(iter(film)), 85, 48)[1] > 0 > color_at(blue, 85, 48)[1]  # her face
        assert "replaced" in film.notes[0]


def test_bars_and_a_title_card_stay_gray(colorizer, tmp_path):
    bars = partial(np.pad, pad_width=((0, 0), (40, 40)), constant_values=24)
    shots = [bars(frame) for frame in SUIT[:8] + [reels.title_card((192, 192))] * 8]
    film = clip_of(colorizer, tmp_path, shots).colorize()
    frames = np.array(list(film))
    chroma = np.ptp(frames, axis=-1)
    assert chroma[:8, :, :40].max() == chroma[:8, :, -40:].max() == chroma[8:].max() == 0
    assert chroma[:8, :, 40:43].mean() > 10
    assert np.array_equal(frames[8:, ..., 0], shots[8:])
    assert [(note.kind, "8 to 15" in note) for note in film.notes] == [(Kind.TITLE_CARD, True)]


def test_a_reference_lends_its_colors(colorizer, tmp_path):
    blue_suit = cv2.resize(data.astronaut(), (192, 192))[..., ::-1]
    *_, last = clip_of(colorizer, tmp_path, SUIT[:13]).colorize(reference=blue_suit)
    assert color_at(last, ON_SUIT[0] - 12, ON_SUIT[1])[1] < -10


def test_the_memory_is_bounded_and_keeps_the_first_colors():
    random, memory = np.random.default_rng(0), Places.none()
    frames = (random.normal(size=(10, 512, 384)) / np.sqrt(384)).astype(np.float32)
    lightness, tints, sizes = np.zeros(512, np.float32), np.zeros((512, 2)), []
    for color, features in enumerate(frames):
        matches = Matches(memory, features, lightness, tints)
        memory = matches.remembering(np.full((512, 2), color + 1.0), np.zeros(512, bool), 0.8)
        sizes.append(len(memory))
    assert sizes[-1] == sizes[-3] < 10 * 512
    assert Matches(memory, frames[0], lightness, tints).colors(0.5, 0.8)[0] == pytest.approx(1)
