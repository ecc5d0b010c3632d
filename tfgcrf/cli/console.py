"""What every command shares: messages, exit statuses and a quiet TensorFlow.

@click.command()
@verbose_option
def train(verbose: bool) -> None:
    load_tensorflow(verbose)
    ...  # heavy imports go here, so that --help is quick

run(train)
"""

import functools
import gc
import logging
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stderr
from typing import Any, NoReturn

import click

from tfgcrf.cli.stopping import stop_signals
from tfgcrf.errors import EXPECTED_ERRORS, describe_error

FAILED = 1
_CHATTY_LOGGERS = ("tensorflow", "absl", "tifffile", "imagecodecs", "PIL")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def printable(text: str) -> str:
    """Escape what would move the cursor or cannot be encoded; file names may hold either."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    """One line of plain text on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def run(
    command: click.Command, args: Sequence[str] | None = None, prog_name: str | None = None
) -> NoReturn:
    """Run a command and exit: 0 done, 1 failed, 2 wrong usage, 128 + the signal if stopped."""
    with stop_signals() as received:
        try:
            # Given no arguments, Click on Windows reads them itself and takes each for a pattern.
            arguments = _with_home_folder(sys.argv[1:] if args is None else args)
            status = command.main(arguments, prog_name, standalone_mode=False)
        except (Exception, KeyboardInterrupt) as error:
            if received or isinstance(error, click.Abort | KeyboardInterrupt):
                say("Interrupted.")
                status = 128 + (received[0] if received else signal.SIGINT)
            elif isinstance(error, click.ClickException):
                error.show()
                status = error.exit_code
            elif isinstance(error, EXPECTED_ERRORS):
                say(f"Error: {describe_error(error)}")
                status = FAILED
            else:
                raise
    sys.exit(status if isinstance(status, int) else 0)


def _with_home_folder(arguments: Sequence[str]) -> list[str]:
    """Windows' shells also leave `~/Pictures` as it was typed."""
    if os.path.lexists("~"):
        return list(arguments)
    return [
        os.path.expanduser(text) if re.match(r"~($|[/\\])", text) else text for text in arguments
    ]


def verbose_option(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--verbose`, passed on as `verbose`. Without it, libraries' logs go nowhere."""

    @functools.wraps(function)
    def quietly(*args: Any, verbose: bool, **options: Any) -> Any:
        with nullcontext() if verbose else _library_logs_hidden():
            return function(*args, verbose=verbose, **options)

    return click.option("--verbose", is_flag=True, help="Show TensorFlow's own logs.")(quietly)


def load_tensorflow(verbose: bool = False) -> None:
    """Import TensorFlow. Call this before importing anything that does."""
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
    os.environ["KERAS_BACKEND"] = "tensorflow"  # whatever ~/.keras/keras.json says
    if not verbose:
        os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    with nullcontext() if verbose else _library_logs_hidden():
        # The import makes a million objects that all stay. Searching them for garbage, again and
        # again and once more at the exit, would take over a second.
        gc.disable()
        try:
            import tensorflow as tf
        finally:
            gc.freeze()
            gc.enable()

        tf.config.list_physical_devices()  # the search for a GPU logs its failures
    if not verbose:
        tf.get_logger().setLevel(logging.CRITICAL)


@contextmanager
def _library_logs_hidden() -> Iterator[None]:
    """Native code writes to descriptor 2 whatever it is told, so point that at the null device
    and give Python's `sys.stderr` a copy of the real one."""
    with ExitStack() as undo:
        undo.enter_context(warnings.catch_warnings(action="ignore"))
        for logger in map(logging.getLogger, _CHATTY_LOGGERS):
            undo.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        if sys.stderr is not None:
            sys.stderr.flush()
            real, encoding = os.dup(2), sys.stderr.encoding
            if sys.stderr is sys.__stderr__:
                # Never closed: log handlers made meanwhile keep hold of it.
                copy = os.fdopen(real, "w", 1, encoding, "backslashreplace", closefd=False)
                undo.enter_context(redirect_stderr(copy))
                undo.callback(copy.flush)
            else:
                undo.callback(os.close, real)
            undo.callback(os.dup2, real, 2)
            with open(os.devnull, "wb") as null:
                os.dup2(null.fileno(), 2)
        yield
