import dataclasses
import json

import numpy as np
import pytest

from tfgcrf.errors import InputError
from tfgcrf.scans.settings import ScanSettings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("rotate", value) for value in (45, -90, 360, "90", 90.5, float("nan"), False, None)],
        *[(name, value) for name in ("negative", "restore", "as_is") for value in ("no", 1, None)],
        *[("print_number", value) for value in (0, -1, 1.5, "1", True)],
    ],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        ScanSettings(**{name: value})


def test_numpy_values_and_whole_floats_become_plain_ones_for_json():
    settings = ScanSettings(90.0, np.True_, False, np.uint8(2))
    stored = json.loads(json.dumps(dataclasses.asdict(settings)))
    assert stored == {
        "rotate": 90,
        "negative": True,
        "restore": False,
        "print_number": 2,
        "as_is": False,
        "repair": False,
    }
