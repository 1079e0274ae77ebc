"""Keeping Ctrl-C with the application while R is embedded."""

import ctypes
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def handler_kept() -> Iterator[None]:
    """Undo what starting R does to SIGINT: R takes the C handler, and rpy2 replaces Python's."""
    get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
    python_handler = signal.getsignal(signal.SIGINT)
    c_handler = get_handler(signal.SIGINT)
    try:
        yield
    finally:
        if _on_main_thread() and python_handler is not None:
            signal.signal(signal.SIGINT, python_handler)
        set_handler(signal.SIGINT, c_handler)


@contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Deliver Ctrl-C once R has returned. Raised during the call, it would be lost in rpy2's callbacks."""
    handler = signal.getsignal(signal.SIGINT)
    if not _on_main_thread() or not callable(handler):
        yield
        return
    received: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            handler(signal.SIGINT, None)
