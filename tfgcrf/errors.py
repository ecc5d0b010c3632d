"""The errors that the project raises on purpose; commands show them without a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A photo, edit, config or model folder cannot be used. The message names the cause.

    Attributes:
        cause: The message without its `place`.
        place: The file, field or frame that the message begins with, if any.
    """

    def __init__(self, cause: object = "", *, place: str = "") -> None:
        super().__init__(f"{place}: {cause}" if place else str(cause))
        self.cause, self.place = str(cause), place


class DownloadError(InputError):
    """Pretrained weights could not be fetched or read. The message says what to do."""


EXPECTED_ERRORS = (InputError, OSError, MemoryError)


def describe_error(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "not enough memory"
    if isinstance(error, OSError) and error.strerror:
        name = error.filename2 or error.filename
        return f"{name}: {error.strerror}" if name else error.strerror
    return str(error)


@contextmanager
def errors_named(place: str) -> Iterator[None]:
    """Say where an `InputError` arose: in which file, field or frame."""
    try:
        yield
    except InputError as error:
        raise InputError(error, place=place) from None
