"""An opened photo, on which coloring and editing are cheap."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.edits import MAX_PICK, Edits, Hint, Link, Outline, PageEdits, Point, Stroke
from tfgcrf.colorizer.edits.checks import check_number
from tfgcrf.colorizer.edits.value import check_pick, require_inside
from tfgcrf.colorizer.guidance import MAP_SIDE, Suggestion
from tfgcrf.colorizer.page import Page
from tfgcrf.colorizer.page_coloring import PageColoring
from tfgcrf.colorizer.print import Print
from tfgcrf.colorizer.result import Result
from tfgcrf.errors import InputError, errors_named
from tfgcrf.imaging.picture import ImageSource, Picture
from tfgcrf.imaging.reading import read_colors
from tfgcrf.imaging.render import WORKING_SIDE, shrink
from tfgcrf.imaging.writing import Provenance
from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Note
from tfgcrf.repair.settings import RepairStroke
from tfgcrf.scans.damage import highest_in_cells
from tfgcrf.scans.page import Scan


@dataclass(frozen=True)
class Explanation:
    unary: Result  # one sample as the decoder gives it
    smoothed: Result  # the same after the G-CRF
    similarity: list[np.ndarray]  # each place's row of S


class Photo:
    """A photo that the networks have seen, as `Colorizer.open` gives it.

    It never changes, and threads may share it. Places are pixels of the photo as a viewer shows it,
    counted from 0, with x to the right and y down. On a page of prints they are the page's pixels.

    Example:

    >>> photo = colorizer.open("scan.jpg")
    >>> results = photo.colorize(samples=3, hints=[Hint(150, 330, "steelblue")])
    """

    def __init__(
        self, model: ColorModel, model_id: str, scan: Scan, crf: bool, ahead: Print | None = None
    ) -> None:
        self._scan, self._provenance = scan, Provenance(model_id)
        self._page = Page(model, model_id, scan, crf, ahead)
        self._of_scan = partial(Photo, model, model_id, crf=crf)
        # This does not refer back to the photo, so its memory is freed as soon as it is dropped.
        self._gray_within = lru_cache(maxsize=4)(partial(_gray_within, scan.picture.gray))

    @property
    def size(self) -> tuple[int, int]:
        """Width and height, as a viewer shows it."""
        return self.picture.size

    @property
    def page_count(self) -> int:
        """How many pages its file has. Only a PDF or a TIFF has more than one."""
        return self.picture.page_count

    @property
    def notes(self) -> tuple[Note, ...]:
        """What the person should know of the file, such as that it looks like a negative."""
        return self._scan.notes

    @cached_property
    def damage(self) -> np.ndarray:
        """A map like that of `affinity`, of cracks, scratches and dust: 0 for none, 1 for sure.

        Repair fills what is over 0.5. A photo that was opened without it is searched on first use.
        """
        found = highest_in_cells(self._scan.repairer.damage(), MAP_SIDE) / 255
        found.flags.writeable = False
        return found

    def colorize(
        self,
        samples: int = 1,
        seed: int = 0,
        diversity: float = 1.0,
        saturation: float = 1.0,
        hints: Iterable[Hint] = (),
        strokes: Iterable[Stroke] = (),
        links: Iterable[Link] = (),
        scribbles: ImageSource | None = None,
        reference: ImageSource | None = None,
        *,
        warmth: float = 0.0,
        reference_strength: float = 1.0,
    ) -> list[Result]:
        """Colors the photo, once or in several ways, under any edits.

        Args:
            samples: How many results to give. Result 0 is the model's pick, and the others are
                drawn at random. No result depends on how many are asked for.
            seed: Chooses the random results; from 0 to 2³¹ − 1.
            diversity: From 0 to 4. At 0 every result is the least-error guess, which is muted,
                and larger values move away from it.
            saturation: From 0 to 4. It scales the model's own colors; edits keep theirs.
            hints: `Hint`s, which color the things at some places.
            strokes: `Stroke`s, which do so along paths.
            links: `Link`s, which make two places share a color.
            scribbles: A copy of the photo with color painted on it, or a transparent layer of
                paint, in any form that `Colorizer.open` takes.
            reference: A color photo, in any such form, that lends its colors to matching things.
            warmth: From −1 (cool) to 1 (warm). It shifts the model's own colors; edits keep theirs.
            reference_strength: From 0 (no effect) to 1 (the reference's own colors).

        Returns:
            A list of `samples` results.

        Raises:
            InputError: If a setting is out of range, an edit lies outside the photo, or the
                scribbles or the reference cannot be read.

        Example:

        >>> results = photo.colorize(samples=3, warmth=0.3, hints=[Hint(150, 330, "steelblue")])
        >>> len(results)
        3
        """
        whole = isinstance(samples, int | np.integer) and not isinstance(samples, bool)
        if not (whole and 1 <= samples <= MAX_PICK + 1):
            raise InputError(
                f"samples must be a whole number from 1 to {MAX_PICK + 1}: {samples!r}"
            )
        edits = Edits(
            seed=seed,
            diversity=diversity,
            saturation=saturation,
            warmth=warmth,
            hints=_listed(hints),
            strokes=_listed(strokes),
            links=_listed(links),
            scribbles=scribbles,
            reference=reference,
            reference_strength=reference_strength,
        )
        return self.apply_to_picks(edits, range(samples))

    def result(
        self,
        pick: int,
        seed: int = 0,
        diversity: float = 1.0,
        saturation: float = 1.0,
        hints: Iterable[Hint] = (),
        strokes: Iterable[Stroke] = (),
        links: Iterable[Link] = (),
        scribbles: ImageSource | None = None,
        reference: ImageSource | None = None,
        *,
        warmth: float = 0.0,
        reference_strength: float = 1.0,
    ) -> Result:
        """Gives one result of `colorize`, without the work for the others.

        Args:
            pick: The result's number, from 0 to 9,999. The other arguments are `colorize`'s.

        Returns:
            What `colorize(samples=pick + 1, ...)[pick]` would be.

        Raises:
            InputError: As `colorize` does.

        Example:

        >>> photo.result(2, seed=7).save("third.jpg")
        """
        edits = Edits(
            pick=check_pick(pick),
            seed=seed,
            diversity=diversity,
            saturation=saturation,
            warmth=warmth,
            hints=_listed(hints),
            strokes=_listed(strokes),
            links=_listed(links),
            scribbles=scribbles,
            reference=reference,
            reference_strength=reference_strength,
        )
        return self.apply(edits)

    def outlines(self, x: float, y: float) -> list[Outline]:
        """Finds the things that a place may belong to, such as an iris, a face and a person.

        The first call runs a segmenter on the photo, which takes some seconds, and the first on a
        machine downloads it.

        Args:
            x: Pixels from the left of the photo.
            y: Pixels from its top.

        Returns:
            Up to four outlines, the likeliest meant first, for the `within` of a hint or a stroke.

        Raises:
            InputError: If the place is outside the photo, or the segmenter cannot be downloaded.

        Example:

        >>> suit = photo.outlines(150, 330)[0]  # doctest: +SKIP
        >>> result = photo.result(0, hints=[Hint(150, 330, "navy", within=suit)])  # doctest: +SKIP
        """
        index, place = self._locate(x, y)
        to_page = self._page.views[index].to_page
        return [
            Outline([to_page(np.array(ring)).round(2).tolist() for ring in outline.polygons])
            for outline in self._page[index].outlines(place)
        ]

    def lend(self, reference: ImageSource, x: float, y: float) -> list[Hint]:
        """Lends the hair, skin and clothes of a person in a color photo to the one at (x, y).

        It uses the segmenter, as `outlines` does.

        Args:
            reference: A color photo of one person, in any form that `Colorizer.open` takes.
            x: Pixels from the left of the photo.
            y: Pixels from its top.

        Returns:
            A `Hint` for each thing that the person wears or shows, within its outline.

        Raises:
            InputError: If the place is outside the photo or on nobody, or if the reference cannot
                be read, is gray, or shows nobody like that person.

        Example:

        >>> hints = photo.lend("aunt.jpg", 220, 120)  # doctest: +SKIP
        >>> result = photo.result(0, hints=hints)  # doctest: +SKIP
        """
        index, place = self._locate(x, y)
        with errors_named("reference"):
            rgba = read_colors(reference, max_side=WORKING_SIDE).astype(np.float32) / 255
        lent, view = Edits(hints=self._page[index].lent_hints(place, rgba)), self._page.views[index]
        return list(lent.moved(view.page_place, 1 / view.scale).hints)

    def affinity(self, x: float, y: float) -> np.ndarray:
        """Shows what a plain hint at (x, y) would recolor.

        Args:
            x: Pixels from the left of the photo.
            y: Pixels from its top.

        Returns:
            A float32 map of the photo's aspect ratio, 256 on its longer side. At 1 a place would
            take the hint's color, and at 0 it would keep its own.

        Raises:
            InputError: If the place is outside the photo.

        Example:

        >>> photo.affinity(150, 330).shape
        (256, 256)
        """
        index, place = self._locate(x, y)
        return self._page.map({index: self._page[index].guidance.affinity(place)})

    def uncertainty(self, hints: Iterable[Hint] = ()) -> np.ndarray:
        """Shows how unsure the color of each place is.

        Args:
            hints: The hints so far, which settle the things that they lie on.

        Returns:
            A map like that of `affinity`, of the G-CRF's standard deviation. Its values compare
            within one photo only.

        Raises:
            InputError: If a hint is outside the photo.

        Example:

        >>> bool(photo.uncertainty([Hint(150, 330, "navy")]).mean() < photo.uncertainty().mean())
        True
        """
        shares = self._hints_by_print(hints).items()
        return self._page.map({i: self._page[i].guidance.uncertainty(own) for i, own in shares})

    def suggest(self, hints: Iterable[Hint] = ()) -> Suggestion:
        """Finds the most useful place for the next hint.

        Args:
            hints: The hints so far.

        Returns:
            An object with the place as `x` and `y`, and a few likely hex `colors` for it.

        Raises:
            InputError: If a hint is outside the photo.

        Example:

        >>> place = photo.suggest()
        >>> result = photo.result(0, hints=[Hint(place.x, place.y, place.colors[0])])
        """
        page, shares = self._page, self._hints_by_print(hints)

        def variance_left(index: int) -> float:
            view, unsure = page.views[index], page[index].guidance.uncertainty(shares[index])
            return np.square(unsure).mean() * np.prod(view.size) / view.scale**2

        index = max(shares, key=variance_left) if len(shares) > 1 else min(shares)
        best = page[index].guidance.suggest(shares[index])
        place = page.views[index].page_place((best.x, best.y))
        x, y = np.rint(place).clip(0, np.array(self.size) - 1)
        return replace(best, x=int(x), y=int(y))

    def likely_colors(self, x: float, y: float) -> list[str]:
        """Lists colors that a place may have had.

        Args:
            x: Pixels from the left of the photo.
            y: Pixels from its top.

        Returns:
            Up to five distinct hex colors, the likeliest first.

        Raises:
            InputError: If the place is outside the photo.

        Example:

        >>> hints = [Hint(150, 330, color) for color in photo.likely_colors(150, 330)]
        """
        index, place = self._locate(x, y)
        return self._page[index].guidance.likely_colors(place)

    # The members below are internal: the editor and the commands use them.

    def apply(self, edits: Edits | PageEdits) -> Result:
        """Each print with its own pick. Bare `Edits` are in this photo's pixels.

        Edits that were made on another scan are first fitted to this one.
        """
        return self._result(self._page.solve(edits, [None])[0])

    def apply_to_picks(self, edits: Edits | PageEdits, picks: Iterable[int]) -> list[Result]:
        """As `apply`, with each of `picks` on every print."""
        return [self._result(each) for each in self._page.solve(edits, list(picks))]

    def with_hints(
        self, edits: PageEdits, hints: Sequence[Hint], on_page: bool = False
    ) -> PageEdits:
        """With more hints, given in this photo's pixels or in those of the file's page."""
        return self._page.divider.with_hints(edits, hints, on_page)

    def divided(self, edits: PageEdits) -> PageEdits:
        """The same edits, with one entry for each print of a page. Other photos have `whole`."""
        return self._page.divider.divided(edits)

    def with_colorings(self, edits: PageEdits) -> PageEdits:
        """With the colorings that they give this photo's prints, to be saved."""
        return self._page.with_colorings(edits, None)

    def with_colorings_of(self, edits: PageEdits, result: ImageSource) -> PageEdits:
        """With the colorings of the `result` that they once gave this photo."""
        return self._page.with_colorings(edits, result)

    def with_repair(self, edits: PageEdits) -> "Photo":
        """The photo that `edits` open, if their `opening` differs from its own in repair alone.

        Nothing is found or filled twice, but the color networks run again.
        """
        return self._of_scan(self._scan.with_repair(edits.opening))

    def with_repair_stroke(self, edits: PageEdits, stroke: RepairStroke) -> PageEdits:
        """With one more stroke of repair, given in this photo's pixels."""
        return replace(edits, repair=self._scan.repairer.with_stroke(edits.repair, stroke))

    def repaired_map(self, side: int) -> np.ndarray:
        """A map, `side` long, with 1 where repair changed a pixel."""
        return highest_in_cells(self.picture.gray != self.unrepaired, side)

    @property
    def unrepaired(self) -> np.ndarray:
        """The gray of `picture` before repair."""
        return self._scan.repairer.picture.gray

    @property
    def picture(self) -> Picture:
        """What is colored: the file's picture after any cut, rotation or change of tones."""
        return self._scan.picture

    @property
    def print_corners(self) -> list[list[Point]]:
        """The four corners of each print on a page, in reading order, each from its top left."""
        cuts = self._scan.cuts if self._scan.shows_ground else ()
        corners = (cut.seen_from(self._scan.frame).corners.round(2) for cut in cuts)
        return [[(x, y) for x, y in each.tolist()] for each in corners]

    def prepare_outlines(self, pause: Callable[[], None] | None = None) -> None:
        """Do the slow part of `outlines` ahead of the first call, calling `pause` between steps."""
        for each in self._page.prints.values():
            each.outline_finder.prepare(pause)

    @property
    def outlines_ready(self) -> bool:
        return all(each.outline_finder.ready for each in self._page.prints.values())

    def explain(self, places: Sequence[Point]) -> Explanation:
        """The parts of the paper's figures; for `tfgcrf explain`."""
        page = self._page
        located = (self._locate(*place) for place in places)
        similarity = [page.map({i: page[i].guidance.similarity(place)}) for i, place in located]
        pairs = [each.sample_before_and_after_crf() for each in page.prints.values()]
        views = [page.views[index] for index in page.prints]
        unary, smoothed = (
            self._result(PageColoring(self.size, list(zip(views, colorings, strict=True))))
            for colorings in zip(*pairs, strict=True)
        )
        return Explanation(unary, smoothed, similarity)

    def _result(self, coloring: PageColoring) -> Result:
        surface = self._scan.surface
        return Result(self.picture, coloring, self._provenance, self._gray_within, surface)

    def _hints_by_print(self, hints: Iterable[Hint]) -> Mapping[int, Sequence[Hint]]:
        shares = self._page.shares(Edits(hints=_listed(hints)))
        return {index: shares[index].hints for index in self._page.prints}

    def _locate(self, x: float, y: float) -> tuple[int, Point]:
        place = check_number(x, "x"), check_number(y, "y")
        require_inside("the place", place, self.size)
        return self._page.locate(place)


def _listed(items: Iterable[Any]) -> Sequence[Any]:
    """What is not iterable is left for `Edits` to refuse by name."""
    return tuple(items) if isinstance(items, Iterable) else items


def _gray_within(gray: np.ndarray, max_side: int) -> np.ndarray:
    if max_side < 1:
        raise InputError(f"max_side must be at least 1, not {max_side}")
    if max(gray.shape) <= max_side:
        return gray
    return np.rint(shrink(tf.constant(gray), max_side).numpy()).clip(0, 65535).astype(np.uint16)
