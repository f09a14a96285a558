"""The ``farmnet`` command.

Results go to standard output; progress, warnings and errors to standard error. The exit status is 0, or 1
when ``verify`` disagrees, or 2 for bad input.
"""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Collection, Sequence

from farmnet.errors import FarmnetError, FarmnetWarning

BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console cannot show every name
    if arguments is None:
        # The process is ours. Libraries and models are many small objects that stay alive, so searching
        # them for garbage often, or once more at the exit, only costs time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    from farmnet.cli.inputs import spare_inputs
    from farmnet.cli.parser import build_parser

    options = build_parser().parse_args(arguments)
    warned: dict[str, None] = {}

    def keep(message: Warning | str, *_: object, **__: object) -> None:
        warned[str(message)] = None

    options.warned, status, last_words = warned, 0, None
    with warnings.catch_warnings():
        warnings.simplefilter("always", FarmnetWarning)
        for category in DeprecationWarning, FutureWarning:  # these are for programmers
            warnings.simplefilter("ignore", category)
        warnings.showwarning = keep
        try:
            spare_inputs(options)
            status = options.run(options) or 0
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            status = 0
        except (FarmnetError, OSError) as error:
            status, last_words = BAD_INPUT, f"error: {error}"
        except KeyboardInterrupt:
            status, last_words = INTERRUPTED, "interrupted"
        finally:
            _print_warnings(warned)
    if last_words:
        print(f"farmnet: {last_words}", file=sys.stderr)
    return status


def _print_warnings(messages: Collection[str]) -> None:
    """Warnings come after the figures, where they do not scroll out of sight."""
    label = "farmnet: warning:"
    if messages and sys.stderr.isatty():
        print(file=sys.stderr)
        # An older Windows console would print the codes for colour as they are.
        if os.name == "posix" and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
            label = f"\033[1;33m{label}\033[0m"
    for message in messages:
        print(label, message, file=sys.stderr)
