"""Colors by name and material, `[light|dark] NAME [MATERIAL]`, as things have them in photos.

A screen's colors are far stronger than a dye's: CSS's green has a chroma of 72, and a green dress
about 25. The values are Lab in good light, and were chosen by a model, not measured. Edits files
store names, so a name's value must never change.
"""

import difflib

import numpy as np

from tfgcrf.imaging.color import lab_to_rgb, rgb_to_lab

Lab = tuple[float, float, float]

# Dyed and painted things take any of these. The values are for cloth.
_DYES: dict[str, Lab] = {
    "red": (41, 42, 24),
    "scarlet": (45, 48, 32),
    "crimson": (37, 44, 16),
    "burgundy": (27, 27, 7),
    "maroon": (28, 26, 12),
    "rust": (42, 26, 28),
    "orange": (60, 28, 44),
    "peach": (76, 14, 20),
    "coral": (62, 32, 22),
    "pink": (72, 22, 3),
    "rose": (58, 27, 7),
    "yellow": (78, 1, 48),
    "gold": (66, 6, 40),
    "mustard": (62, 5, 44),
    "cream": (88, 1, 12),
    "ivory": (90, 0, 7),
    "beige": (72, 3, 14),
    "tan": (60, 8, 21),
    "khaki": (54, 0, 22),
    "brown": (36, 10, 19),
    "olive": (42, -5, 22),
    "olive drab": (38, -2, 16),
    "field gray": (42, -5, 6),
    "green": (42, -20, 14),
    "forest green": (30, -16, 9),
    "emerald": (44, -30, 8),
    "sage": (62, -10, 12),
    "mint": (78, -15, 5),
    "teal": (40, -17, -7),
    "turquoise": (64, -22, -9),
    "sky blue": (70, -6, -22),
    "blue": (42, 2, -27),
    "royal blue": (34, 12, -38),
    "denim": (42, -2, -16),
    "navy": (22, 3, -17),
    "lavender": (70, 9, -15),
    "lilac": (68, 14, -13),
    "purple": (33, 22, -22),
    "plum": (30, 20, -8),
    "white": (92, 0, 2),
    "gray": (55, 0, 0),
    "charcoal": (28, 0, -2),
    "black": (14, 0, 0),
}
# How strong a dye's color is on each, beside cloth.
DYED = {"cloth": 1.0, "paint": 1.1, "flowers": 1.25, "leather": 0.85, "wall": 0.6, "paper": 0.7}

_MATERIALS: dict[str, dict[str, Lab]] = {
    "cloth": _DYES,
    "hair": {
        "black": (14, 1, 1),
        "dark": (20, 3, 4),
        "dark brown": (24, 5, 7),
        "brown": (38, 7, 14),
        "chestnut": (33, 12, 15),
        "auburn": (34, 16, 17),
        "red": (50, 20, 27),
        "strawberry blond": (64, 12, 26),
        "dark blond": (54, 5, 20),
        "blond": (72, 3, 25),
        "gray": (70, 0, 3),
        "white": (86, 0, 4),
    },
    "eyes": {
        "blue": (48, -3, -16),
        "gray": (50, -2, -6),
        "green": (46, -9, 11),
        "hazel": (42, 2, 17),
        "brown": (32, 9, 15),
        "dark brown": (20, 5, 6),
    },
    "skin": {
        "very fair": (76, 11, 12),
        "fair": (70, 13, 16),
        "light": (72, 12, 17),
        "light golden": (68, 10, 20),
        "olive": (60, 9, 20),
        "tan": (55, 14, 22),
        "brown": (44, 14, 20),
        "dark brown": (34, 12, 15),
        "dark": (30, 10, 12),
        "deep brown": (26, 8, 9),
    },
    "lips": {"natural": (54, 22, 15), "rose": (54, 27, 13), "brown": (38, 17, 11)},
    "lipstick": {"coral": (54, 34, 22), "red": (42, 39, 20), "wine": (34, 27, 8)},
    "brick": {"red": (44, 21, 19), "brown": (40, 12, 15), "yellow": (66, 5, 24)},
    "stone": {"gray": (60, 0, 4), "sand": (70, 4, 16), "red": (50, 16, 16)},
    "wood": {
        "pine": (68, 8, 26),
        "oak": (52, 10, 25),
        "brown": (40, 11, 19),
        "walnut": (30, 9, 13),
        "mahogany": (28, 17, 14),
        "gray": (52, 1, 6),
    },
    "metal": {
        "gold": (70, 5, 40),
        "brass": (62, 3, 31),
        "copper": (52, 21, 24),
        "silver": (72, 0, -1),
    },
    "grass": {"green": (50, -18, 29), "dry": (64, 2, 27)},
    "leaves": {"green": (40, -16, 22), "yellow": (66, 3, 44), "red": (40, 28, 26)},
    "earth": {"brown": (44, 7, 16), "red": (46, 18, 22), "sand": (72, 4, 18)},
    "sky": {"blue": (72, -5, -24), "gray": (78, -1, -4), "evening": (76, 10, 22)},
    "water": {"blue": (52, -6, -17), "green": (50, -12, 2), "gray": (55, -2, -4)},
}
_SPELLINGS = {"grey": "gray", "blonde": "blond", "ginger": "red", "eye": "eyes", "fabric": "cloth"}
# The change of lightness, and the factor on chroma: both pale and dark things hold less color.
_SHADES = {"light": (20, 0.7), "dark": (-14, 0.7)}
_MOST_LETTERS = 60


def table() -> dict[str, dict[str, tuple[int, int, int]]]:
    """Each material's names, with their colors. The rest of `DYED` take cloth's."""
    return {
        material: {name: _rgb(np.array(lab)) for name, lab in names.items()}
        for material, names in _MATERIALS.items()
    }


def named_rgb(text: str) -> tuple[int, int, int] | None:
    """None if the table has no such name. Without a material, it is the first that has the name."""
    words = _words(text) if len(text) <= _MOST_LETTERS else []
    materials = [words.pop()] if words[1:] and words[-1] in _MATERIALS | DYED else list(_MATERIALS)
    readings = [(" ".join(words), (0, 1.0))]
    if words and words[0] in _SHADES:
        readings.append((" ".join(words[1:]), _SHADES[words[0]]))
    for name, (lighter, chroma) in readings:
        for material in materials:
            if lab := _MATERIALS.get(material, _DYES).get(name):
                chroma *= DYED.get(material, 1)
                lightness = np.clip(lab[0] + lighter, 10, 94)
                return _rgb(np.array([lightness, chroma * lab[1], chroma * lab[2]]))
    return None


def nearest_names(text: str, others: list[str]) -> list[str]:
    """A few known names that are most like `text`, from the table and from `others`."""
    words = _words(text)
    shade = [words.pop(0)] if words[1:] and words[0] in _SHADES else []
    pairs = [(name, m) for m in _MATERIALS | DYED for name in _MATERIALS.get(m, _DYES)]
    known = {*others, *(name for name, _ in pairs), *(" ".join(pair) for pair in pairs)}
    near = difflib.get_close_matches(" ".join(words), sorted(known), n=3, cutoff=0.5)
    return [" ".join([*shade, name]) if named_rgb(name) else name for name in near]


def _words(text: str) -> list[str]:
    words = text[:_MOST_LETTERS].lower().replace("-", " ").replace("_", " ").split()
    return [_SPELLINGS.get(word, word) for word in words]


def _rgb(lab: np.ndarray) -> tuple[int, int, int]:
    """Only a and b count, so a color that sRGB cannot show is given a lightness at which it can."""
    toward_middle = lab + np.linspace(0, 1, 21)[:, None] * [60 - lab[0], 0, 0]
    rgb = lab_to_rgb(toward_middle)
    miss = np.linalg.norm(rgb_to_lab(rgb) - toward_middle, axis=1)
    r, g, b = np.rint(255 * rgb[np.maximum(miss, 0.5).argmin()]).astype(int).tolist()
    return r, g, b
