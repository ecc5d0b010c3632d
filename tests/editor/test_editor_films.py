"""A film's shots, corrected, played and exported in real Chromium."""

import json
import threading
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from tests.editor.tab import BLUE, GREEN, ab_in
from tests.video import reels
from tfgcrf.editor.album import named_album
from tfgcrf.editor.kept import KeptWorks
from tfgcrf.editor.task import Task
from tfgcrf.errors import InputError
from tfgcrf.video.edits_file import load_film_edits

pytestmark = pytest.mark.usefixtures("offline")
SIZE, CUT = (160, 120), 13
SUIT = (50, 85)
AROUND_SUIT = [(30, 70), (70, 70), (70, 105), (30, 105)]
COLOR_OF_CLIP = """(video, [across, down]) => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  pen.drawImage(video, across * video.videoWidth, down * video.videoHeight, 1, 1, 0, 0, 1, 1);
  return [...pen.getImageData(0, 0, 1, 1).data];
}"""


@pytest.fixture
def reel(tmp_path):
    frames = reels.pan("astronaut", CUT) + reels.pan("coffee", 8)
    return reels.write(tmp_path / "reel.mp4", frames, sample_aspect_ratio=Fraction(4, 3))


def saved(reel):
    return load_film_edits(reel.with_name("reel-edits.json"), SIZE)


def go_to(tab, frame):
    tab.page.get_by_role("slider", name="Frame").fill(str(frame))
    wait_for_frame(tab, frame)


def wait_for_frame(tab, frame):
    expect(tab.page.locator("#frame-place")).to_contain_text(f"frame {frame}")
    tab.page.locator("body:not(.other-frame)").wait_for()
    tab.settle()


def test_a_shot_is_corrected_played_and_exported(new_tab, serve, reel, monkeypatch):
    tab = new_tab(serve(reel))
    tab.wait_for_photo("reel.mp4, shot 1")
    box = tab.page.locator("#frame").bounding_box()
    assert box["width"] / box["height"] == pytest.approx(16 / 9, rel=0.01)
    go_to(tab, 3)
    tab.type_color(GREEN)
    tab.press("Escape")
    tab.press("o")
    tab.drag(*AROUND_SUIT)
    assert tab.shows(SUIT, GREEN)

    tab.press("p")
    expect(tab.page.locator("#clip")).to_be_visible()
    expect(tab.page.locator("#film-status")).to_be_empty()
    expect(tab.page.locator("#frame-place")).not_to_contain_text("frame 3")
    red, green, *_ = tab.page.locator("#clip").evaluate(COLOR_OF_CLIP, [46 / 160, 85 / 120])
    assert green > red + 15
    tab.press("Escape")
    go_to(tab, 9)  # while the slider moves, the clip shows the frames
    assert int(25 * tab.page.locator("#clip").evaluate("video => video.currentTime")) == 9
    followed = (SUIT[0] - 6, SUIT[1])
    assert tab.shows(followed, GREEN)
    tab.page.reload()
    wait_for_frame(tab, 9)
    assert tab.button("Edits on frame 3").is_visible()

    tab.press("PageDown")
    tab.wait_for_photo("reel.mp4, shot 2")
    tab.button("Sample 2").click()
    tab.press("f")
    tab.button("reel.mp4, shot 2, done").wait_for()
    edits = saved(reel)
    [(frame, second)] = [(n, each) for n, each in edits.shots.items() if n >= CUT]
    assert list(edits.frames) == [3] and second.pick == second.coloring.pick == 2

    halfway, report = threading.Event(), Task.report

    def wait_for_stop(task, **status):
        report(task, **status)
        if status.get("stage") == "Coloring frames" and not halfway.is_set():
            halfway.set()
            task.stopping.wait(60)

    monkeypatch.setattr(Task, "report", wait_for_stop)
    tab.button("Export film").click()
    tab.button("Export").click()
    expect(tab.page.locator("#export-status")).to_contain_text("Coloring frames")
    tab.button("Stop").click()
    expect(tab.page.locator("#export-status")).to_contain_text("Stopped")
    tab.button("Close").click()
    result = reel.with_name("reel-color.mp4")
    assert not result.exists() and "reel-color.mp4 is ready" in tab.export()
    frames = reels.read(result)
    a, b = ab_in(reels.shown(frames[9]), *followed)
    assert len(frames) == CUT + 8 and a < -15 and b > 10  # green, where the model has blue
    assert reels.distance(reels.ab(reels.shown(frames[frame])), reels.ab(tab.picture())) < 3
    assert "up to date" in tab.export()

    result.write_bytes(b"mine")
    assert "reel-color.mp4 is kept" in tab.export() and result.read_bytes() == b"mine"


def test_a_folders_film_has_its_cuts_set_and_keeps_other_peoples_edits(new_tab, serve, reel, cat):
    (reel.parent / "cat.png").write_bytes(cat.read_bytes())
    tab = new_tab(serve(reel.parent))
    tab.wait_for_photo("cat.png")
    tab.button("reel.mp4").click()
    tab.wait_for_photo("reel.mp4, shot 1")
    assert not tab.button("Rotate right").is_visible()
    tab.page.get_by_role("slider", name="Frame").fill("5")
    tab.button("Cut here").click()
    tab.wait_for_photo("reel.mp4, shot 2")
    expect(tab.page.locator("#album-place")).to_have_text("3 of 4")
    assert saved(reel).added_cuts == {5}
    tab.button("Remove this cut").click()
    tab.wait_for_photo("reel.mp4, shot 1")
    assert not saved(reel).added_cuts

    path = reel.with_name("reel-edits.json")
    theirs = [{"frame": 5, "hints": [{"x": 120, "y": 30, "color": BLUE}]}]
    path.write_text(json.dumps({"kind": "film", "version": 1, "frames": theirs}))
    tab.color(SUIT, GREEN)
    tab.button("Keep both").click()
    tab.wait_until_saved()
    assert [hint.color for hint in saved(reel).frames[5].hints] == [BLUE, GREEN]

    path.write_text("my notes")
    tab.click(20, 20)
    expect(tab.message).to_contain_text("left alone")
    assert path.read_text() == "my notes"


def test_films_are_listed_without_their_results(tmp_path):
    (tmp_path / "1950s").mkdir()
    for name in ("b.mov", "b-color.mp4", "1950s/a.MP4", "in-color.mp4", "b-edits.json"):
        (tmp_path / name).touch()
    album = named_album([tmp_path], KeptWorks()).describe()
    found = {(each["folder"], each["name"], each["edited"]) for each in album["photos"]}
    assert found == {("", "b.mov", True), ("1950s", "a.MP4", False), ("", "in-color.mp4", False)}
    with pytest.raises(InputError, match=r"c\.mp4: no such file"):
        named_album([tmp_path, tmp_path / "c.mp4"], KeptWorks())
