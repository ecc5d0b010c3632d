"""The errors that the project raises on purpose; commands show them without a traceback."""


class InputError(ValueError):
    """A photo, edit, config or model folder cannot be used. The message names the cause."""


class DownloadError(InputError):
    """Pretrained weights could not be fetched or read. The message says what to do."""
