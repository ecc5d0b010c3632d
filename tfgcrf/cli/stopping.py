"""Ctrl-C and a scheduler's SIGTERM, which stop a command in the same way."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_RETRY_SECONDS = 0.05


@contextmanager
def stop_signals() -> Iterator[list[int]]:
    """In this block both raise KeyboardInterrupt. Yields the list of the signals received.

    The interrupt strikes wherever Python happens to be. Native code may pass it on as some other
    error, so the list, and not the exception, says whether the command was stopped. A finalizer
    cannot pass it on at all, and it is then raised again.
    """
    received: list[int] = []
    report_unraisable = sys.unraisablehook

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def retry_interrupt(unraisable: Any) -> None:
        if unraisable.exc_type is KeyboardInterrupt and received:
            retry = threading.Timer(_RETRY_SECONDS, _signal_main_thread, received[-1:])
            undo.callback(retry.cancel)
            retry.start()
        else:
            report_unraisable(unraisable)

    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, interrupt))
            # A shell starts its background jobs with Ctrl-C ignored, and so it stays.
            if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                undo.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
            undo.callback(setattr, sys, "unraisablehook", report_unraisable)
            sys.unraisablehook = retry_interrupt
        yield received


def _signal_main_thread(number: int) -> None:
    """A signal ends a blocking call only in the thread that it is sent to."""
    main = threading.main_thread().ident
    if hasattr(signal, "pthread_kill") and main is not None:
        signal.pthread_kill(main, number)
    else:
        signal.raise_signal(number)
