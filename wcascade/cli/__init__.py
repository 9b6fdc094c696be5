"""The command line: options in, messages out. Heavy imports wait until a command needs them."""

import atexit
import gc
import os
import signal
import sys
from typing import Any

from wcascade.errors import WcascadeError


def main() -> None:
    # Before numpy loads: the workers are the parallelism, and their threads would multiply.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Imports make many objects and little garbage, and nothing is worth collecting at exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop_at_once)
    from wcascade.cli.app import app

    try:
        app(prog_name="wcascade")
    except Exception as error:
        if "--debug" in sys.argv:
            import traceback

            traceback.print_exc()
        print(f"Error: {_explain(error)}", file=sys.stderr)
        sys.exit(error.exit_code if isinstance(error, WcascadeError) else 1)


def _explain(error: Exception) -> str:
    if isinstance(error, WcascadeError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer workers with -j, or ask for more memory."
    return f"{type(error).__name__}: {error}. This is a bug in wcascade; --debug shows where."


def _stop_at_once(number: int, _: Any) -> None:
    """While there is unsaved work, the runner handles the signals instead."""
    name = signal.Signals(number).name
    os.write(2, f"\nStopped by {name}. Run the same command again to go on.\n".encode())
    os._exit(128 + number)
