"""The command line. Results go to stdout, and progress and notices to stderr."""

import atexit
import gc
import os
import shlex
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from typing import Any

from rankselect._address_space import spare_address_space
from rankselect._cli.arguments import build_parser
from rankselect._errors import RankSelectError, RankSelectWarning
from rankselect._provenance import run_by_command

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141
_GRACE_SECONDS = 0.7
_NEW_OBJECTS_A_COLLECTION = 100_000


def _show_notice(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Note: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    arguments = build_parser().parse_args(words)
    with warnings.catch_warnings():
        warnings.simplefilter("default", RankSelectWarning)
        warnings.showwarning = _show_notice
        try:
            from rankselect._cli.commands import COMMANDS

            with run_by_command(shlex.join(["rankselect", *words])):
                return COMMANDS[arguments.command](arguments)
        except RankSelectError as error:
            print(f"Error: {error}", file=sys.stderr)
        except BrokenPipeError:
            raise
        except OSError as error:
            print(f"Error: {error}", file=sys.stderr)
        except MemoryError:
            print("Error: The machine ran out of memory. Use fewer rows or columns.", file=sys.stderr)
    return BAD_INPUT


def _leave_interrupted() -> None:
    os.write(2, b"\nInterrupted.\n")
    os._exit(INTERRUPTED)


def _watch_for_ctrl_c() -> None:
    """End the process soon after Ctrl-C even inside compiled code, where Python's handler cannot run.

    Nothing is lost by that: files are written atomically, and workers leave with their parent.
    """
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)

    def watch() -> None:
        while signal.SIGINT not in listener.recv(64):
            pass
        time.sleep(_GRACE_SECONDS)
        _leave_interrupted()

    threading.Thread(target=watch, daemon=True).start()


def run() -> None:
    spare_address_space()
    _watch_for_ctrl_c()
    # Imports make many objects that last. The collector would go over them again and again, and once more at exit.
    gc.set_threshold(_NEW_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        status = main()
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        status = INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = PIPE_CLOSED
    sys.exit(status)
