"""Inputs for the benchmarks."""

from PIL import Image
from skimage import data


def gray_photo(megapixels: float) -> Image.Image:
    """A 4:3 portrait."""
    height = round((megapixels * 1e6 * 3 / 4) ** 0.5)
    crop = Image.fromarray(data.astronaut()[:384]).convert("L")
    return crop.resize((height * 4 // 3, height), Image.Resampling.BILINEAR)
