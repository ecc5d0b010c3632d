import numpy as np

from tfgcrf.imaging.reading import read_picture
from tfgcrf.scans import probe


def test_real_old_prints_stay_upright_and_most_sideways_ones_are_turned_back(data_folder):
    paths = sorted((data_folder / "historical").iterdir())
    squares = [probe.thumbnail(read_picture(path).gray) for path in paths]
    assert {probe.judge(square).turn for square in squares} == {0}
    turns = [probe.judge(np.rot90(square)).turn for square in squares]
    assert turns.count(90) >= 21 and turns.count(180) + turns.count(270) <= 1
